"""Where an RTI listens, as users write it."""

import ipaddress
import re
from typing import NamedTuple

from rti.protocol.errors import ConnectionFailed

DEFAULT_ADDRESS = "tcp://127.0.0.1:8989"
_ADDRESS = re.compile(r"(?:tcp://)?(\[[0-9a-f:.]+\]|[\w.-]+|\*):([0-9]{1,5}|\*)/?", re.IGNORECASE | re.ASCII)


class Address(NamedTuple):
    host: str
    port: int
    """0 asks for any free port."""

    @classmethod
    def parse(cls, text: str) -> "Address":
        match = _ADDRESS.fullmatch(str(text).strip())
        port = int(match[2].replace("*", "0")) if match else -1
        if not match or port > 65535:
            raise ConnectionFailed(f'"{text}" is not an address. Write a host and a port, as in {DEFAULT_ADDRESS}.')
        return cls.of(match[1].strip("[]"), port)

    @classmethod
    def of(cls, host: str, port: int) -> "Address":
        return cls({"localhost": "127.0.0.1", "*": "0.0.0.0"}.get(host.lower(), host.lower()), port)

    def __str__(self) -> str:
        return f"tcp://[{self.host}]:{self.port}" if self.is_ipv6 else f"tcp://{self.host}:{self.port}"

    @property
    def is_ipv6(self) -> bool:
        return ":" in self.host

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False
