"""Rewrites a clean log in a random mix of the forms that historians and loggers use."""

import csv
import gzip
import io
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.utils.datetime import to_excel

BERLIN = "Europe/Berlin"
# Each has the option that would settle it, if a message asks.
DAY_FIRST, MONTH_FIRST = {"--date-order": "day-first"}, {"--date-order": "month-first"}
TIME_FORMS = [
    ("%Y-%m-%d %H:%M:%S", {}),
    ("%Y/%m/%d %H:%M:%S", {}),
    ("%Y %m %d %H %M %S", {}),
    ("%Y%m%d_%H%M%S", {}),
    ("%Y-%m-%dT%H:%M:%S%z", {}),
    ("%d.%m.%Y %H:%M:%S", DAY_FIRST),
    ("%d/%m/%Y %H:%M:%S", DAY_FIRST),
    ("%d %m %Y %H:%M:%S", DAY_FIRST),
    ("%H:%M:%S %d-%m-%Y", DAY_FIRST),
    ("%m/%d/%y %I:%M:%S %p", MONTH_FIRST),
    ("%d-%b-%Y %H:%M:%S", {}),
    ("%a %b %d %H:%M:%S %Y", {}),
    ("%y/%m/%d %H:%M:%S", {"--date-order": "year-first"}),
    ("day %j of %Y at %H:%M:%S", {"--time-format": "day %j of %Y at %H:%M:%S"}),
]
# The titles of the tag, the time, the value and the quality; a good quality, and a bad one.
LONG_FORMS = [
    (["Tag", "Timestamp", "Value", "Status"], "Good", "Bad Input"),
    (["tagpath", "t_stamp", "floatvalue", "dataintegrity"], 192, 0),
    (["TagName", "DateTime", "Value", "Quality"], 0, 1),
    (["VarName", "TimeString", "VarValue", "Validity"], 1, 0),
    (["_field", "_time", "_value"], None, None),
    (["entity_id", "last_changed", "state"], None, None),
    (["Messstelle", "Zeit", "Messwert"], None, None),
]


@dataclass
class Rewritten:
    data: bytes = b""
    told: list[str] = field(default_factory=list)  # What was done to it.
    truth: dict[str, str] = field(default_factory=dict)  # Options that a user would know.


class Rewriter:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.result = Rewritten()

    def one_of(self, choices):
        choice = choices[self.random.integers(len(choices))]
        self.result.told.append(str(choice))
        return choice

    def does(self, what, chance=0.3):
        if self.random.random() >= chance:
            return False
        self.result.told.append(what)
        return True

    def rewrite(self, log):
        """`log` has a column for each signal, NaN where a reading failed, and no time."""
        container = self.one_of(["text", "text", "gzip", "workbook"])
        shape = self.one_of(["wide", "wide", "staggered", "by time", "by tag"])
        self.mark = "." if container == "workbook" else self.one_of([".", ".", ","])
        self.choose_times(len(log), container == "workbook")
        self.failed = self.one_of(["Bad", "NaN", -9999, 32767, 1e30])
        self.unit = self.one_of(["", "", " bar", "°C"])
        rows = self.long(log, shape) if shape.startswith("by") else self.wide(log, shape)
        if self.does("title"):
            rows[:0] = [["Export of line 2"], []]
        self.result.data = self.workbook(rows) if container == "workbook" else self.text(rows)
        if container == "gzip":
            self.result.data = gzip.compress(self.result.data)
        return self.result

    def choose_times(self, count, has_dates):
        start = self.one_of(["2024-03-13 00:00", "2024-02-01 07:00", "2024-10-25", "2024-03-29"])
        self.times = pd.date_range(start, periods=count, freq="600s", tz=BERLIN)
        self.zone = ""
        kind = self.one_of(["text"] * 4 + ["epoch", "days"] + ["cell"] * 4 * has_dates)
        form, truth = self.one_of(TIME_FORMS) if kind == "text" else ("", {})
        self.result.truth |= truth
        if kind == "epoch":
            scale = self.one_of([1, 1000])
            self.spell = lambda time: round(time.timestamp()) * scale
            return
        self.spell = lambda time: (
            time.strftime(form) if form else time.to_pydatetime().replace(tzinfo=None)
        )
        if kind == "days":
            self.result.truth["--time-format"] = "excel"
            self.spell = lambda time: to_excel(time.to_pydatetime().replace(tzinfo=None))
        if not self.does("summer time", 0.4):
            self.times = self.times.tz_convert("Etc/GMT-1")
            self.zone = ", GMT+01:00" if self.does("zone in the header") else ""
        elif "%z" not in form:
            self.result.truth["--time-zone"] = BERLIN

    def cell(self, value, name):
        if np.isnan(value):
            return self.failed
        return (
            f"{value}{self.unit}".replace(".", self.mark) if self.unit and name == "temp" else value
        )

    def stamp(self, row, seconds=0):
        return self.spell(self.times[row] + pd.Timedelta(seconds=int(seconds)))

    def wide(self, log, shape):
        names = list(log.columns)
        rows = [[self.one_of(["time", "Date Time", "Timestamp"]) + self.zone, *names]]
        for row, values in enumerate(log.to_numpy().tolist()):
            cells = [self.cell(value, name) for value, name in zip(values, names, strict=True)]
            if shape == "wide":
                rows.append([self.stamp(row), *cells])
                continue
            for at, cell in enumerate(cells):
                rows.append([self.stamp(row, at), *[""] * at, cell, *[""] * (len(names) - at - 1)])
        if self.does("counter"):
            rows = [[number or "#", *row] for number, row in enumerate(rows)]
        if self.does("ragged remarks"):
            rows[0].append("Comment")
            rows[40].append("valve checked")
        return rows

    def long(self, log, shape):
        titles, good, bad = self.one_of(LONG_FORMS)
        self.result.truth["--tag"] = titles[0]
        jitter = self.one_of([0, 0, 90])
        readings = []
        for at, name in enumerate(log.columns):
            for row, value in enumerate(log[name].tolist()):
                late = self.random.integers(jitter + 1)
                cells = [name, self.stamp(row, late), self.cell(value, name)]
                if good is not None:
                    cells[2:] = [0, bad] if np.isnan(value) else [cells[2], good]
                readings.append((600 * row + late if shape == "by time" else at, cells))
        titles = [titles[0], titles[1] + self.zone, *titles[2:]]
        rows = [titles, *(cells for _, cells in sorted(readings, key=lambda pair: pair[0]))]
        order = self.random.permutation(len(titles))
        return [[row[at] for at in order] for row in rows]

    def text(self, rows):
        separator = self.one_of([";", "\t"] if self.mark == "," else [",", ",", ";", "\t"])
        out = io.StringIO()
        writer = csv.writer(out, delimiter=separator, lineterminator=self.one_of(["\n", "\r\n"]))
        for row in rows:
            writer.writerow(
                str(cell).replace(".", self.mark) if isinstance(cell, float) else cell
                for cell in row
            )
        return out.getvalue().encode(self.one_of(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    def workbook(self, rows):
        book = openpyxl.Workbook(write_only=True)
        if self.does("cover sheet"):
            book.create_sheet("Cover").append(["Exported", datetime(2024, 11, 5), 3])
        sheet = book.create_sheet("Data")
        top, left = self.one_of([(0, 0), (3, 2)])
        for row in [[]] * top + rows:
            sheet.append([None] * left + [None if cell == "" else cell for cell in row])
        out = io.BytesIO()
        book.save(out)
        return out.getvalue()
