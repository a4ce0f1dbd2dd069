"""The addresses of MAVLink links.

pymavlink's own opener is not used: it takes an unknown address for a log file or a program to run.
"""

import re
from dataclasses import dataclass

from ..algorithms.errors import InputError

DEFAULT_BAUD = 57_600
# A plain udp: listens and a plain tcp: connects, as in MAVProxy.
_KINDS = {"udp": "udpin", "tcp": "tcpout"}


@dataclass(frozen=True)
class Address:
    kind: str  # udpin, udpout, tcpin, tcpout or serial
    place: str  # a host or a device
    number: int  # a port or a baud rate

    def __str__(self) -> str:
        return f"{self.kind}:{self.place}:{self.number}"


def parse_address(text: str) -> Address:
    network = re.fullmatch(r"((?:udp|tcp)(?:in|out)?):(?://)?([\w.-]+):(\d{1,5})", text.strip())
    if network and 0 < int(network[3]) < 65_536:
        return Address(_KINDS.get(network[1], network[1]), network[2], int(network[3]))
    device = r"(?:serial:(?://)?([^,:]+)|(/dev/[^,:]+|COM\d+))(?:[,:]([1-9]\d{2,6}))?"
    if serial := re.fullmatch(device, text.strip()):
        return Address("serial", serial[1] or serial[2], int(serial[3] or DEFAULT_BAUD))
    raise InputError(
        f"'{text}' is not a link's address. Give udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT, "
        "tcpin:HOST:PORT or serial:DEVICE:BAUD."
    )
