// The input is a sheet's XML, the shared strings and the styles, with a form feed between them.
// They are packed here, since few changes to a ZIP file would get past its checksums.
#include <minizip/zip.h>

#include <string>
#include <utility>
#include <vector>

#include "fuzzing.hpp"
#include "plantveil/error.hpp"
#include "plantveil/files.hpp"
#include "text/names.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace plantveil;
  std::vector<std::string> parts = split(fuzz::text_of(data, size), '\f');
  parts.resize(3, "<none/>");
  const std::vector<std::pair<const char*, std::string>> files{
      {"xl/_rels/workbook.xml.rels", R"(<Relationship Id="1" Target="sheet.xml"/>)"},
      {"xl/workbook.xml", R"(<sheet name="Log" id="1"/>)"},
      {"xl/sheet.xml", parts[0]},
      {"xl/sharedStrings.xml", parts[1]},
      {"xl/styles.xml", parts[2]}};
  const std::string path = fuzz::file_with("");
  zipFile zip = zipOpen(path.c_str(), APPEND_STATUS_CREATE);
  for (const auto& [name, text] : files) {
    zipOpenNewFileInZip(zip, name, nullptr, nullptr, 0, nullptr, 0, nullptr, 0, 0);
    zipWriteInFileInZip(zip, text.data(), static_cast<unsigned>(text.size()));
    zipCloseFileInZip(zip);
  }
  fuzz::require(zipClose(zip, nullptr) == ZIP_OK);
  try {
    const Log log = read_log(path);
    fuzz::require(std::ssize(log.names) == log.values.cols() && !log.values.array().isInf().any());
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
