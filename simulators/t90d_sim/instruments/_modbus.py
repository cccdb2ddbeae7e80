"""Modbus RTU and TCP frames, from the side of the instrument."""

READ_HOLDING, READ_INPUT, WRITE_ONE, WRITE_MANY = 3, 4, 6, 16
BAD_ADDRESS, BAD_VALUE = 2, 3
TCP_HEADER_BYTES = 6


class RefusedError(Exception):
    """The request gets an exception reply with this code."""

    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.code = code


def sealed(body: bytes) -> bytes:
    """The frame with its CRC."""
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return body + crc.to_bytes(2, "little")


def split_requests(data: bytes) -> tuple[list[bytes], bytes]:
    """Whole requests, and the beginning of the next. A wrong CRC loses everything after it."""
    requests: list[bytes] = []
    while len(data) >= 8:
        length = 9 + data[6] if data[1] == WRITE_MANY else 8
        if len(data) < length:
            break
        if sealed(data[: length - 2]) != data[:length]:
            return requests, b""
        requests.append(data[:length])
        data = data[length:]
    return requests, data


def split_tcp_requests(data: bytes) -> tuple[list[bytes], bytes]:
    """Whole requests with their headers, and the beginning of the next. A wrong header loses everything."""
    requests: list[bytes] = []
    while len(data) >= TCP_HEADER_BYTES:
        length = int.from_bytes(data[4:6])
        if data[2:4] != bytes(2) or not 6 <= length <= 254:
            return requests, b""
        if len(data) < (end := TCP_HEADER_BYTES + length):
            break
        requests.append(data[:end])
        data = data[end:]
    return requests, data


def tcp_reply(request: bytes, body: bytes) -> bytes:
    return request[:4] + len(body).to_bytes(2) + body
