"""Answers for the Go tests, from libasterix.

decode          reads lines of "EDITION HEX", and prints each block's records as JSON, or null.
random SEED N   prints lines of "EDITION HEX": N blocks for every edition that libasterix knows.
"""

import gc
import json
import random
import sys

from asterix import base
from asterix.generated import manifest

# Items are forgotten after so many blocks, or they would fill gigabytes.
REMEMBERED_BLOCKS = 4000


def edition_name(spec):
    return "{}.{}".format(*spec.cv_edition)


def expansion_of(spec):
    """The newest one. CAT021 had none before edition 2."""
    known = manifest["REFS"].get(spec.cv_category)
    return known[-1].cv_expansion if known and spec.cv_edition[0] > 0 else None


def parse_each_item_once(answers):
    """Most items of a recording have the bytes of an earlier one. This hands out libasterix's first answer again."""
    parse = base.NonSpare._parse.__func__

    def remembering(cls, bits):
        start, odd_bits = divmod(bits.bit_offset1, 8)
        if odd_bits:
            return parse(cls, bits)
        sizes, items = answers.get(cls) or answers.setdefault(cls, (set(), {}))
        for size in sizes:
            item = items.get(bits.bs[start : start + size // 8])
            if item and item.size <= len(bits):
                return item, base.Bits(bits.bs, bits.bit_offset1 + item.size, bits.bit_offset2)
        parsed = parse(cls, bits)
        if not isinstance(parsed, ValueError):
            item, rest = parsed
            item.size = rest.bit_offset1 - bits.bit_offset1
            if item.size % 8 == 0:
                sizes.add(item.size)
                items[bits.bs[start : start + item.size // 8]] = item
        return parsed

    base.NonSpare._parse = classmethod(remembering)


class Reader:
    """Turns one parsed record into plain values."""

    def __init__(self, spec, values):
        self.values = values
        self.expansion = expansion_of(spec)
        self.seen = []  # the path and raw value of each element
        self.selections = 0

    def selection(self, rule):
        self.selections += 1
        seen = dict(self.seen)
        key = [seen.get(tuple(path)) for path in rule.cv_depends_on]
        return next((case for values, case in rule.cv_cases if values == key), None)

    def named(self, items, path):
        names = {} if path else {"REF": "RE", "SPF": "SP"}
        return {names.get(item.cv_name, item.cv_name): self.item(item, path) for item in items}

    def item(self, item, path):
        """An item that depends on no other has the same value wherever it comes again."""
        if getattr(item, "size", 1) % 8:  # which is parsed anew each time
            return self.value(item, path)
        if (item, path) in self.values:
            value, seen = self.values[item, path]
            self.seen += seen
            return value
        earlier, selections = len(self.seen), self.selections
        value = self.value(item, path)
        if self.selections == selections:
            self.values[item, path] = value, self.seen[earlier:]
        return value

    def value(self, item, path):
        rule = item.arg
        if isinstance(rule, base.RuleVariationDependent):
            variation = (self.selection(rule) or rule.cv_default_variation)._parse(rule.bs)[0]
        else:
            variation = rule.arg
        return self.variation(variation, (*path, item.cv_name))

    def variation(self, v, path):
        if isinstance(v, base.Element):
            return self.element(v, path)
        if isinstance(v, base.Group):
            return self.named((i.arg for i in v.arg if isinstance(i, base.Item)), path)
        if isinstance(v, base.Extended):
            return self.named((i.arg for extent in v.arg for i in extent if isinstance(i, base.Item)), path)
        if isinstance(v, base.Repetitive):
            return [self.variation(element, path) for element in v.arg]
        if isinstance(v, base.Compound):
            return self.named(v.arg.values(), path)
        if self.expansion and v.cv_explicit_type is base.ReservedExpansion:
            parsed = self.expansion._parse(base.Bits.from_bytes(v.get_bytes()))
            if not isinstance(parsed, ValueError) and len(parsed[1]) == 0:
                return self.named(parsed[0].arg.values(), path)
        return v.get_bytes().hex().upper()

    def element(self, v, path):
        raw = v.bs.to_uinteger()
        self.seen.append((path, raw))
        rule, bits = v.cv_rule, v.cv_bit_size
        dependent = issubclass(rule, base.RuleContentDependent)
        content = (self.selection(rule) or rule.cv_default_content) if dependent else rule.cv_content
        if issubclass(content, base.ContentString):
            kind = content.cv_string_type
            width = kind.cv_bits_per_char
            return "".join(kind.to_char(raw >> s & (1 << width) - 1) or "?" for s in range(bits - width, -1, -width))
        if bits > 32:
            return f"{raw:0{(bits + 3) // 4}X}"
        if issubclass(content, (base.ContentQuantity, base.ContentInteger)):
            return content.cv_signedness.convert(bits, raw) * getattr(content, "cv_lsb", 1)
        return raw


def decode_record(spec, bits, values):
    uap = spec.cv_uap
    several = issubclass(uap, base.UapMultiple)
    for name, layout in uap.cv_uaps.items() if several else [(None, uap.cv_record)]:
        parsed = layout._parse(base.ParsingMode.StrictParsing, bits)
        if isinstance(parsed, ValueError):
            continue
        reader, record = Reader(spec, values), parsed[0]
        items = reader.named(record.items_regular.values(), ())
        if several and uap.cv_selector[1].get(dict(reader.seen).get(tuple(uap.cv_selector[0]))) != name:
            continue
        for sequence in record.items_rfs:
            if sequence is not None:
                items["RFS"] = [reader.named([item], ()) for _, item in sequence]
        return items, parsed[1]
    return None, None


def decode():
    specs = {(spec.cv_category, edition_name(spec)): spec for all_ in manifest["CATS"].values() for spec in all_}
    answers, parsed, values = [], {}, {}
    parse_each_item_once(parsed)
    gc.disable()  # it would walk all that is remembered, again and again
    for line in sys.stdin:
        if len(answers) % REMEMBERED_BLOCKS == 0:
            parsed.clear()
            values.clear()
        edition, text = line.split()
        block = bytes.fromhex(text)
        spec = specs[block[0], edition]
        records, bits = [], base.Bits.from_bytes(block[3:])
        while records is not None and len(bits):
            items, bits = decode_record(spec, bits, values.setdefault(spec, {}))
            records = None if items is None else [*records, items]
        answers.append(json.dumps(records))
    print("\n".join(answers))


class Writer:
    """Makes records, as strings of 0 and 1, from libasterix's layouts."""

    def __init__(self, spec, rng):
        self.spec, self.rng, self.fixed = spec, rng, {}

    def bits(self, n):
        # Small values reach the cases of dependent fields, and extremes show a wrong sign.
        choices = [self.rng.getrandbits(n)] * 3 + [self.rng.getrandbits(min(n, 3)), (1 << n) - 1, 1 << n - 1]
        return f"{self.rng.choice(choices):0{n}b}"

    def item(self, item, path):
        rule = item.cv_rule
        dependent = issubclass(rule, base.RuleVariationDependent)
        return self.variation(rule.cv_default_variation if dependent else rule.cv_variation, (*path, item.cv_name))

    def part(self, part, path):
        return self.item(part[0].cv_non_spare, path) if issubclass(part[0], base.Item) else "0" * part[1]

    def variation(self, v, path):
        if issubclass(v, base.Element):
            return f"{self.fixed[path]:0{v.cv_bit_size}b}" if path in self.fixed else self.bits(v.cv_bit_size)
        if issubclass(v, base.Group):
            return "".join(self.part(part, path) for part in v.cv_items_list)
        if issubclass(v, base.Extended):
            extents = v.cv_items_list[: self.rng.randint(1, len(v.cv_items_list))]
            return "".join(
                self.part(part, path) if part else "01"[i + 1 < len(extents)]
                for i, extent in enumerate(extents)
                for part in extent
            )
        if issubclass(v, base.Repetitive):
            elements = [self.variation(v.cv_variation, path) for _ in range(self.rng.randint(not v.cv_rep_bytes, 3))]
            return f"{len(elements):08b}" + "".join(elements) if v.cv_rep_bytes else "1".join(elements) + "0"
        if issubclass(v, base.Compound):
            return self.present([self.maybe(item, path) for item in v.cv_items_list])
        expansion = expansion_of(self.spec)
        if expansion and v.cv_explicit_type is base.ReservedExpansion:
            parts = [self.maybe(item, path) for item in expansion.cv_items_list]
            body = "".join("01"[bool(part)] for part in parts).ljust(8, "0") + "".join(parts)
        else:
            body = "".join(self.bits(8) for _ in range(self.rng.randint(0, 4)))
        return f"{len(body) // 8 + 1:08b}" + body

    def maybe(self, item, path):
        return self.item(item, path) if item and self.rng.random() < 0.5 else ""

    def present(self, parts):
        flags = "".join("01"[bool(part)] for part in parts).rstrip("0") or "0"
        return "1".join(flags[i : i + 7].ljust(7, "0") for i in range(0, len(flags), 7)) + "0" + "".join(parts)

    def record(self):
        uap, needed = self.spec.cv_uap, None
        if issubclass(uap, base.UapMultiple):
            path, cases = uap.cv_selector
            value = self.rng.choice(list(cases))
            self.fixed, needed, layout = {tuple(path): value}, path[0], uap.cv_uaps[cases[value]]
        else:
            layout = uap.cv_record
        slots = [getattr(slot, "cv_non_spare", None) for slot in layout.cv_items_list]
        parts = []
        for number, (slot, item) in enumerate(zip(layout.cv_items_list, slots)):
            if issubclass(slot, base.UapItemRFS) and self.rng.random() < 0.3:
                picked = self.rng.sample([n for n, other in enumerate(slots) if other], 2)
                parts.append(f"{len(picked):08b}" + "".join(f"{n + 1:08b}" + self.item(slots[n], ()) for n in picked))
            elif item and (item.cv_name == needed or number == 0):
                parts.append(self.item(item, ()))
            else:
                # libasterix has no layout for the expansion fields of CAT020, and of CAT007, where it calls it REF.
                unknown = item and (item.cv_name == "REF" or (self.spec.cv_category, item.cv_name) == (20, "RE"))
                parts.append("" if unknown else self.maybe(item, ()))
        return self.present(parts)


def generate(seed, count):
    for specs in manifest["CATS"].values():
        for spec in specs:
            writer = Writer(spec, random.Random(f"{seed} {spec.cv_category} {spec.cv_edition}"))
            for _ in range(count):
                body = writer.record() + writer.record()
                size = len(body) // 8
                print(edition_name(spec), f"{spec.cv_category:02X}{size + 3:04X}{int(body, 2):0{2 * size}X}")


if sys.argv[1] == "decode":
    decode()
else:
    generate(sys.argv[2], int(sys.argv[3]))
