"""What happens to files: they are cut short, lose and repeat lines, and gain stray cells."""

import re

ROUNDS = 40
_STRAYS = [
    *("", " ", '"', ",", ";", "\t", "\n", "#", "(", "-", "0", "-1", "NA", "nan", "inf", "1e308", "9" * 30, "dry", "²"),
    *("9999-12-31 24:00", "0001-01-01T00:00+05:00", "31.02.2020", "12:00", "(m bgl)", "kPa", "UNIT:", "date", "\0"),
]


def damaged(content, chance):
    for _ in range(chance.randint(1, 3)):
        parts = content.splitlines(keepends=True) if chance.random() < 0.3 else re.split(rb"([,;\t\n<>=])", content)
        if not parts:
            break
        at = chance.randrange(len(parts))
        stray = chance.choice(_STRAYS).encode()
        harms = ([], [parts[at]] * 2, [stray], [stray], [parts[at] + stray], [chance.randbytes(2)])
        is_cut = chance.random() < 0.1
        content = b"".join(parts[:at] + chance.choice(harms) + ([] if is_cut else parts[at + 1 :]))
    return content
