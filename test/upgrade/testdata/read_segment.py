"""Prints the feed, time of receipt and bytes of each packet in some raw segments, as docs/formats.md describes them."""

import sys
from collections import defaultdict

import zstandard


class Bytes:
    def __init__(self, data):
        self.data, self.at = data, 0

    def take(self, n):
        self.at += n
        assert self.at <= len(self.data)
        return self.data[self.at - n : self.at]

    def uvarint(self):
        byte = self.take(1)[0]
        return byte if byte < 128 else byte - 128 + 128 * self.uvarint()

    def varint(self):
        n = self.uvarint()
        return -(n + 1) // 2 if n % 2 else n // 2

    def text(self):
        return self.take(self.uvarint())

    def rest(self):
        return self.take(len(self.data) - self.at)


class Decoder:
    def __init__(self, coded, noise):
        self.coded, self.noise = Bytes(coded), "".join(f"{byte:08b}" for byte in noise)
        self.low, self.high, self.code, self.used = 0, 2**32 - 1, int.from_bytes(self.coded.take(4), "big"), 0
        self.contexts = defaultdict(lambda: (32768, 0))

    def decision(self, *name):
        chance, seen = self.contexts[name]
        middle, shift = self.low + (self.high - self.low) * chance // 65536, (seen + 1).bit_length()
        if yes := self.code <= middle:
            self.high, chance = middle, chance + ((65536 - chance) >> shift)
        else:
            self.low, chance = middle + 1, chance - (chance >> shift)
        self.contexts[name] = chance, min(seen + 1, 31)
        while self.low >> 24 == self.high >> 24:
            self.low, self.high = self.low * 256 % 2**32, self.high * 256 % 2**32 + 255
            self.code = self.code * 256 % 2**32 + self.coded.take(1)[0]
        return int(yes)

    def choice(self, width, *name):
        node = 1
        for _ in range(width):
            node = 2 * node + self.decision(*name, node)
        return node - 2**width

    def number(self, *name):
        if not self.decision(*name, "nonzero"):
            return 0
        negative, length, turn, more = self.decision(*name, "negative"), 1, 0, 7
        while more == 7 and length < 64:
            more = self.choice(3, *name, "length", min(turn, 2))
            length, turn = min(length + more, 64), turn + 1
        digits = "1"
        if length > 1:
            digits += str(self.decision(*name, "second", min(length, 15)))
            digits += self.noise[self.used : self.used + length - 2]
            self.used += length - 2
        return -int(digits, 2) if negative else int(digits, 2)


def signed(n, width):
    return (n + 2 ** (width - 1)) % 2**width - 2 ** (width - 1)


def expected_value(predictor, column, trace, now):
    if trace["surprise"] == 0 or predictor == 0:
        return column["last"]
    if predictor == 3:
        return trace["last"] + column["step"]
    if predictor == 1 or trace["took"] <= 0:
        return trace["last"]
    way = trace["step"] * signed(now - trace["at"], 32)
    return trace["last"] + (abs(way) + trace["took"] // 2) // trace["took"] * (-1 if way < 0 else 1)


def read_fields(decoder, shape, columns, traces):
    bits, clock = int.from_bytes(shape["template"], "big"), None
    for n, (number, end) in enumerate(shape["fields"]):
        column, trace = columns[number], traces[number]
        now = (trace["at"] + 1) % 2**32 if clock is None else clock
        miss = decoder.number("column", number, trace["surprise"])
        value = (expected_value(column["predictor"], column, trace, now) + miss) % 2 ** column["width"]
        if trace["surprise"] == 0:
            trace["surprise"] = 1
        else:
            trace["step"] = column["step"] = signed(value - trace["last"], column["width"])
            trace["took"] = signed(now - trace["at"], 32)
            trace["surprise"] = min(2 + (abs(miss).bit_length() + 1) // 2, 5)
        trace["last"], trace["at"], column["last"] = value, now, value
        bits |= value << (8 * len(shape["template"]) - end)
        if n == 0 and shape["timed"]:
            clock = value
    return bits.to_bytes(len(shape["template"]), "big"), clock


def read_shape(head, columns):
    shape, end = {"category": head.take(1), "timed": head.uvarint(), "template": head.text(), "fields": []}, 0
    for _ in range(head.uvarint()):
        number = head.uvarint()
        end += head.varint() + columns[number]["width"]
        shape["fields"].append((number, end))
    return shape


def read_block(block):
    head = Bytes(zstandard.ZstdDecompressor().decompressobj().decompress(block.text()))
    decoder = Decoder(block.text(), block.rest())
    _, feed, _, time = head.take(16), head.text().decode(), head.text(), head.varint()
    _, packets, _, tick, clock_ticks, column_count, shape_count = (head.uvarint() for _ in range(7))
    columns = [
        {"width": head.uvarint(), "predictor": head.uvarint(), "last": 0, "step": 0} for _ in range(column_count)
    ]
    shapes = [read_shape(head, columns) for _ in range(shape_count)]
    target_of, piece, new, distance, latest = [], 0, 0, 0, None
    for _ in range(packets):
        kind, data, clock, start = decoder.choice(2, "kind"), bytearray(), None, 0
        if kind > 0:
            head.text()
        if kind == 2:
            head.varint(), head.varint()
        while piece := decoder.choice(2, "piece", piece):
            if piece == 3:
                data += head.text()
                continue
            if new := decoder.decision("new", new):
                target = {"shapes": [], "traces": defaultdict(lambda: defaultdict(int))}
            else:
                distance += decoder.number("distance")
                target = target_of[-distance]
            target_of.append(target)
            known = target["shapes"]
            if not (known and decoder.decision("same", 0)):
                again = len(known) > 1 and decoder.decision("same", 1)
                number = known[1] if again else decoder.choice((max(shape_count, 1) - 1).bit_length(), "shape")
                known[:] = [number, *known[:1]]
            shape = shapes[known[0]]
            if piece == 1:
                start = len(data)
                data += shape["category"] + b"\0\0"
            record, its_clock = read_fields(decoder, shape, columns, target["traces"])
            data += record
            data[start + 1 : start + 3] = (len(data) - start).to_bytes(2, "big")
            clock = clock if its_clock is None else its_clock
        step = 0
        if clock is not None:
            if latest is not None and 0 < clock - latest <= 4096:
                step = ((clock - latest) * clock_ticks + 32768) // 65536
            if latest is None or not -4096 <= clock - latest <= 0:
                latest = clock
        time += (step + decoder.number("time", step != 0)) * tick
        print(feed, time, data.hex())


for path in sys.argv[1:]:
    with open(path, "rb") as file:
        content = file.read()
    assert content[:4] == b"RSG\x01"
    blocks = Bytes(content[4 : -4 - int.from_bytes(content[-4:], "big")])
    while blocks.at < len(blocks.data):
        length, _ = int.from_bytes(blocks.take(4), "big"), blocks.take(4)
        read_block(Bytes(blocks.take(length)))
