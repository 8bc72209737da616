"""The ways in which a file gets spoilt: by a slip of the hand, a bad copy, or another program."""

import re

_NUMBER = re.compile(rb"[+-]?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?")
_WORD = re.compile(rb"[A-Za-z_][\w-]*")
_ODD_NUMBERS = [
    *b"0 -0 -1 1 2 .5 5. 1,5 1.000,5 1e-320 1e-30 1e30 1e308 -1e308 1e999 1D3 nan inf -inf 0x10 1_0".split(),
    *b'255 65536 1000000 2147483647 4294967296 9223372036854775808 true [] {} "" [[1]] 1979-05-27'.split(),
    b"",
    b"9" * 400,
    b"9" * 5000,
    "٣".encode(),
    "²".encode(),
]
_MARKS = [
    *(bytes([code]) for code in b"\0\t\n\r ,;|.\"'#*$%=()[]{}<>/\\-+:_\xb5\xff"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", "−".encode(), "\u00a0".encode(), "\u2028".encode()),
]
_ENCODINGS = ("utf-16", "utf-16-be", "utf-32", "utf-8-sig", "cp1252")


def mutated(content, other, random):
    """`content` after one or a few changes. Some take their material from `other`, a file of its kind."""
    for _ in range(random.choice((1, 1, 1, 2, 2, 3, 8))):
        content = random.choice(_CHANGES)(content or b"\n", other, random)
    return content


def _replaced(pattern, content, new, random):
    if not (found := list(pattern.finditer(content))):
        return content
    old = random.choice(found)
    return content.replace(old[0], new) if random.random() < 0.2 else new.join(_around(content, *old.span()))


def _around(content, start, end):
    return content[:start], content[end:]


def _odd_number(content, other, random):
    return _replaced(_NUMBER, content, random.choice(_ODD_NUMBERS), random)


def _other_number(content, other, random):
    return _replaced(_NUMBER, content, random.choice(_NUMBER.findall(content + other) or [b"0"]), random)


def _other_word(content, other, random):
    return _replaced(_WORD, content, random.choice(_WORD.findall(content + other) or [b"a"]), random)


def _mark(content, other, random):
    start = random.randrange(len(content))
    mark = random.choice(_MARKS) * random.choice((1, 1, 1, 2, 3000))
    return mark.join(_around(content, start, start + random.randrange(2)))


def _one_mark_for_another(content, other, random):
    return content.replace(bytes([random.choice(content)]), random.choice(_MARKS))


def _bytes(content, other, random):
    start, count = random.randrange(len(content)), random.choice((1, 1, 4, 8))
    new = random.choice((random.randbytes(count), b"\xff" * count, b"\x7f" * count, bytes(count)))
    return new.join(_around(content, start, start + count))


def _cut(content, other, random):
    start = random.randrange(len(content))
    return b"".join(_around(content, start, start + random.choice((1, 3, 20, 200, len(content)))))


def _lines(content, other, random):
    """Drop, repeat, turn round or move a run of lines, or put in some of the other file."""
    lines, foreign = content.splitlines(keepends=True), other.splitlines(keepends=True)
    start, count = random.randrange(len(lines)), random.choice((1, 1, 1, 2, 5, 30))
    run = lines[start : start + count]
    del lines[start : start + count]
    first = random.randrange(len(foreign))
    new = random.choice(([], run, run * 2, run * 40, run[::-1], run + foreign[first : first + count]))
    place = random.choice((start, start, random.randrange(len(lines) + 1)))
    return b"".join([*lines[:place], *new, *lines[place:]])


def _saved_again(content, other, random):
    resaved = content.decode(errors="replace").encode(random.choice(_ENCODINGS), errors="replace")
    return random.choice((resaved, content.upper(), content.lower(), content.replace(b"\n", b"\r")))


# The changes that leave a file nearly valid come more often, since they reach further into a parser.
_CHANGES = (
    *(_odd_number, _other_number, _other_word, _lines) * 3,
    *(_mark, _bytes, _cut) * 2,
    _one_mark_for_another,
    _saved_again,
)
