"""An STM32 serial bootloader (ST's note AN3155) on a pseudo-terminal, for the real stm32flash to talk to."""

import os
import select
import threading
import tty

ACK, NACK = b"\x79", b"\x1f"
COMMANDS = bytes([0x00, 0x01, 0x02, 0x11, 0x21, 0x31, 0x43, 0x63, 0x73, 0x82, 0x92])
FLASH_START, PAGE = 0x0800_0000, 2048


class Bootloader:
    """`stuck_at` is a flash offset that stays zero. A silent one stands for a switch left at 'operation'."""

    def __init__(self, device_id=0x0414, silent=False, stuck_at=None):
        self.flash = bytearray(b"\x5a") * (512 << 10)
        self.heard = 0
        self._device_id, self._silent, self._stuck_at = device_id, silent, stuck_at
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        os.close(self._master)
        os.close(self._slave)

    def _read(self, count):
        data = b""
        while len(data) < count:
            if self._closing.is_set():
                raise EOFError
            if select.select([self._master], [], [], 0.05)[0]:
                data += os.read(self._master, count - len(data))
        self.heard += count
        return data

    def _say(self, data):
        os.write(self._master, data)

    def _serve(self):
        try:
            while self._read(1) != b"\x7f" or self._silent:
                pass
            self._say(ACK)  # only the first 7F is answered; after it, bytes come in pairs
            while True:
                command, complement = self._read(2)
                if command ^ complement == 0xFF and command in COMMANDS:
                    self._say(ACK)
                    self._obey(command)
                else:
                    self._say(NACK)
        except EOFError:
            pass

    def _address(self):
        offset = int.from_bytes(self._read(5)[:4]) - FLASH_START
        self._say(ACK)
        return offset

    def _obey(self, command):
        if command == 0x00:
            self._say(bytes([len(COMMANDS), 0x22]) + COMMANDS + ACK)
        elif command == 0x01:
            self._say(b"\x22\0\0" + ACK)
        elif command == 0x02:
            self._say(b"\1" + self._device_id.to_bytes(2) + ACK)
        elif command == 0x11:
            at = self._address()
            self._say(ACK + self.flash[at : at + self._read(2)[0] + 1])
        elif command == 0x31:
            at = self._address()
            for offset, byte in enumerate(self._read(self._read(1)[0] + 2)[:-1], at):
                self.flash[offset] &= 0 if offset == self._stuck_at else byte  # writing only clears bits
            self._say(ACK)
        elif command == 0x43:
            count = self._read(1)[0]
            for page in range(256) if count == 0xFF else self._read(count + 1):
                self.flash[page * PAGE : (page + 1) * PAGE] = b"\xff" * PAGE
            self._read(1)
            self._say(ACK)
