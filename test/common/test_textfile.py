"""Text files as editors save them."""

import pytest

from hlipm_controller.common.textfile import read_text
from hlipm_controller.errors import InputError
from hlipm_controller.robot.urdf.repair import parse_xml
from hlipm_controller.settings.yamltext import parse_yaml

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


COMMENTS = {
    "cp1252": "Rom\u00e9o\u2026 3\u00b0 \u201cuphill\u201d",
    "cp1251": "\u0448\u0430\u0433",
    "shift_jis": "\u8868\u30bd\u80fd",  # each ends in the byte of a backslash
    "gbk": "\u6b65\u6001\u4e57",
    "gb18030": "\u6b65\U00020000",
    "big5": "\u8a31\u529f\u84cb",
    "euc_kr": "\ubcf4\ud589",
    "iso2022_jp": "\u6b69\u884c",
    "latin-1": "\u00c2\u0085 mass: 1",  # by chance the UTF-8 of a line end in YAML
}


@pytest.mark.parametrize(("encoding", "words"), COMMENTS.items(), ids=list(COMMENTS))
def test_a_comment_may_be_in_any_code_page(tmp_path, encoding, words):
    file = tmp_path / "a"
    file.write_bytes(f"#{words}\r\nname: 'a # b' # it's {words}\r\nmass: 40".encode(encoding))
    assert parse_yaml(read_text(file), "a") == {"name": "a # b", "mass": "40"}
    for head in ("", '<?xml version="1.0" encoding="utf-8"?>'):
        urdf = f'{head}<!--{words}--><robot><!-- \n{words}--><link name="a"/></robot>'
        file.write_bytes(urdf.encode(encoding))
        assert [link.attrib for link in parse_xml(read_text(file), "a")] == [{"name": "a"}]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'# \xe9\nb: "a #\xe8"\n', "line 2: byte 0xe8"),
        (b'<!-- \xe9 -->\n<a b=" #\xe8"/>', "line 2: byte 0xe8"),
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
