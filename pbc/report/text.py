"""Names and figures as people read them."""

import re

# Control characters, the marks that reorder or break a line, and the halves of surrogate pairs.
UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, keep: str = "") -> str:
    """With whatever could command a terminal spelt out, except the characters in `keep`."""
    return UNSAFE.sub(lambda match: match[0] if match[0] in keep else ascii(match[0])[1:-1], text)


def shortened(text: str, most: int) -> str:
    """Printable, and cut in the middle, because long names tend to differ at their ends."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}...{text[most // 2 + 3 - most :]}"


def value_text(value: float | None) -> str:
    return "none" if value is None else f"{value + 0.0:.10g}"


def gap_text(gap: float | None) -> str:
    return "none" if gap is None else f"{gap:.2%}" if gap < 10 else "large"


def bytes_text(size: float) -> str:
    for unit in "B", "kB", "MB":
        if size < 1000:
            return f"{size:.3g} {unit}" if size < 100 else f"{size:.0f} {unit}"
        size /= 1024
    return f"{size:,.1f} GB"


def time_text(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.1f} s"
    minutes, seconds = divmod(int(seconds), 60)
    return f"{minutes} min {seconds:02} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
