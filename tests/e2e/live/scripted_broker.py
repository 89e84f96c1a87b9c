"""Brokers with limits that Mosquitto lacks, and one that speaks only MQTT 3.1.1."""

import contextlib
import socketserver
import struct
import sys
import threading
import time

from live_rig import Process, free_port

CONNECT, PUBLISH, SUBSCRIBE, PINGREQ = 1, 3, 8, 12


def packet(first, body):
    assert len(body) < 128
    return bytes([first, len(body)]) + body


def read_packet(stream):
    first = stream.read(1)
    length = shift = 0
    while byte := stream.read(1):
        length |= (byte[0] & 127) << shift
        shift += 7
        if byte[0] < 128:
            return first[0] >> 4, stream.read(length)
    return None, b""


class Scripted(socketserver.ThreadingTCPServer):
    """MQTT 5 on loopback. It takes `rate` messages a second, and passes them to `forward`.

    `beyond` is what happens to the others: "refuse" (PUBACK 0x97), "ignore", or "dismiss"
    (DISCONNECT 0x96). `properties` go into its CONNACK, and `farewell` is the reason with which it
    ends each connection after a subscription.
    """

    daemon_threads = True

    def __init__(self, rate=None, beyond=None, properties=b"", forward=None, farewell=None):
        super().__init__(("127.0.0.1", 0), Session)
        self.rate, self.beyond, self.properties = rate, beyond, properties
        self.forward, self.farewell = forward, farewell
        self.tokens, self.filled_at = rate, time.monotonic()
        self.offered = 0
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def url(self, topic):
        return f"mqtt://127.0.0.1:{self.server_address[1]}/{topic}"

    def admits(self):
        self.offered += 1
        now = time.monotonic()
        self.tokens = min(self.rate, self.tokens + (now - self.filled_at) * self.rate)
        self.filled_at = now
        admitted = self.tokens >= 1
        self.tokens -= admitted
        return admitted

    def close(self):
        self.shutdown()
        self.server_close()


class Session(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self):
        with contextlib.suppress(ConnectionError):
            while self.answer(*read_packet(self.rfile)):
                pass

    def answer(self, kind, body):
        broker, send = self.server, self.wfile.write
        if kind == CONNECT:
            send(packet(0x20, bytes([0, 0, len(broker.properties)]) + broker.properties))
        elif kind == PINGREQ:
            send(packet(0xD0, b""))
        elif kind == SUBSCRIBE:
            send(packet(0x90, body[:2] + bytes([0, 1])))
            if broker.farewell:
                return self.dismiss(broker.farewell)
        elif kind == PUBLISH:
            end = 2 + struct.unpack(">H", body[:2])[0]
            number, payload = body[end : end + 2], body[end + 3 + body[end + 2] :]
            if broker.admits():
                broker.forward(body[2:end].decode(), payload)
                send(packet(0x40, number))
            elif broker.beyond == "refuse":
                send(packet(0x40, number + b"\x97\0"))
            elif broker.beyond == "dismiss":
                return self.dismiss(0x96)
        return kind is not None

    def dismiss(self, reason):
        self.wfile.write(packet(0xE0, bytes([reason, 0])))
        self.rfile.read()  # To close with unread data would reset the connection.
        return False


AMQTT = """
import asyncio, sys
from amqtt.broker import Broker

async def serve():
    any_user = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": False}}
    listener = {"type": "tcp", "bind": f"127.0.0.1:{sys.argv[1]}"}
    await Broker({"listeners": {"default": listener}, "plugins": any_user}).start()
    print("serving", flush=True)
    await asyncio.Event().wait()

asyncio.run(serve())
"""


class OldBroker(Process):
    """amqtt. It keeps no session for a client without a user name."""

    def __init__(self, log):
        self.port = free_port()
        super().__init__([sys.executable, "-c", AMQTT, str(self.port)], log)

    def url(self, topic):
        return f"mqtt://user@127.0.0.1:{self.port}/{topic}"
