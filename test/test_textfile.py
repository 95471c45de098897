"""Text files as editors save them."""

import pytest

from hlipm_controller.errors import InputError
from hlipm_controller.textfile import read_text

TEXT = "name: Roméo\nmass: 40\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encoding_and_line_ends_do_not_matter(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_declared_xml_encoding_is_used(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?><robot name="Roméo"/>'
    (tmp_path / "a").write_bytes(text.encode("latin-1"))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"a: 1\nb: \xe9\n", "line 2: byte 0xe9.*Save the file as UTF-8"),
        (b"ab\0\0", "not a text file"),
        (b'<?xml version="1.0" encoding="klingon"?>', "unknown encoding"),
        (b"a" * 101, "larger than the limit"),
    ],
)
def test_file_that_is_not_plain_text_is_refused(tmp_path, data, message):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a", max_bytes=100)


def test_absent_file_and_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
