"""Bytes to and from a link's peers, over UDP, TCP or a serial port."""

import socket
from contextlib import suppress
from typing import Any, Protocol

import serial

from .address import Address

POLL_S, CONNECT_S = 0.05, 5.0


class Transport(Protocol):
    def read(self) -> tuple[bytes, Any]:
        """What has come, maybe nothing, and from which peer. Raises OSError if the link is gone."""

    def write(self, data: bytes, peer: Any) -> None: ...

    def close(self) -> None: ...


def open_transport(address: Address) -> Transport:
    if address.kind == "serial":
        return _Serial(address)
    return _Udp(address) if address.kind.startswith("udp") else _Tcp(address)


class _Udp:
    def __init__(self, address: Address) -> None:
        self._fixed = None
        where = socket.gethostbyname(address.place), address.number
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.settimeout(POLL_S)
        try:
            if address.kind == "udpin":
                self._socket.bind(where)
            else:
                self._fixed = where
        except OSError:
            self.close()
            raise

    def read(self) -> tuple[bytes, Any]:
        with suppress(TimeoutError, ConnectionError):  # Windows reports a closed port here
            return self._socket.recvfrom(65_535)
        return b"", None

    def write(self, data: bytes, peer: Any) -> None:
        if self._fixed or peer:
            self._socket.sendto(data, self._fixed or peer)

    def close(self) -> None:
        self._socket.close()


class _Tcp:
    def __init__(self, address: Address) -> None:
        where = address.place, address.number
        if address.kind == "tcpout":
            self._socket = socket.create_connection(where, CONNECT_S)
        else:
            with socket.create_server(where) as server:
                server.settimeout(2 * CONNECT_S)
                self._socket = server.accept()[0]
        self._socket.settimeout(POLL_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read(self) -> tuple[bytes, Any]:
        with suppress(TimeoutError):
            if data := self._socket.recv(65_535):
                return data, None
            raise ConnectionError("the other end closed it")
        return b"", None

    def write(self, data: bytes, peer: Any) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()


class _Serial:
    def __init__(self, address: Address) -> None:
        self._port = serial.Serial(address.place, address.number, timeout=POLL_S, write_timeout=1)

    def read(self) -> tuple[bytes, Any]:
        return self._port.read(max(self._port.in_waiting, 1)), None

    def write(self, data: bytes, peer: Any) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._port.close()
