import hashlib
import io

import pytest
from gnuradio.hcm.link import transfer
from gnuradio.hcm.link.transfer import Assembly, FileId, Piece
from hypothesis import given
from hypothesis import strategies as st

CONTENT = bytes(range(1, 201))
FILE_ID = FileId.of(io.BytesIO(CONTENT))


def test_version_1_of_the_packet():
    digest = hashlib.sha256(CONTENT).digest()[:16]
    stored = b"\xc8FT\x01" + digest + bytes.fromhex("0000000000c8 000000000004 0506")
    assert Piece(FILE_ID, 4, b"\5\6").pack() == stored
    assert Piece.unpack(stored) == (FILE_ID, 4, b"\5\6")


@given(st.binary(max_size=300), st.integers(transfer.HEADER_SIZE + 1, 100), st.randoms())
def test_pieces_in_any_order_make_the_file(content, packet_size, random):
    file = io.BytesIO(content)
    packets = [piece.pack() for piece in transfer.pieces(file, FileId.of(file), packet_size)]
    assert max(map(len, packets)) <= packet_size
    random.shuffle(packets)
    assembly = Assembly(Piece.unpack(packets[0]).file_id, io.BytesIO())
    for packet in packets:
        assembly.add(Piece.unpack(packet))
    assert assembly.verify()
    assert assembly.store.getvalue() == content


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 60))))
def test_the_gaps_are_exactly_the_bytes_that_did_not_arrive(spans):
    assembly = Assembly(FILE_ID, io.BytesIO())
    absent = set(range(200))
    for start, size in spans:
        assembly.add(Piece(FILE_ID, start, CONTENT[start : start + size]))
        absent -= set(range(start, start + size))
    assert [k for gap in assembly.missing() for k in range(*gap)] == sorted(absent)
    assert assembly.received == 200 - len(absent)


def test_a_whole_file_with_a_wrong_byte_fails_its_hash():
    assembly = Assembly(FILE_ID, io.BytesIO())
    assembly.add(Piece(FILE_ID, 0, CONTENT[:-1] + b"?"))
    assert assembly.complete
    assert not assembly.verify()


@pytest.mark.parametrize(
    "packet",
    [
        b"",
        transfer.MAGIC,
        bytes(100),
        Piece(FILE_ID, 199, b"ab").pack(),
        Piece(FileId(bytes(16), 1 << 47), 0, b"a").pack(),
        Piece(FILE_ID, 0, b"a").pack().replace(b"FT\1", b"FT\2"),
    ],
)
def test_other_packets_are_no_pieces(packet):
    assert Piece.unpack(packet) is None


def test_a_file_that_changes_while_it_is_sent_is_reported():
    with pytest.raises(ValueError, match="changed"):
        list(transfer.pieces(io.BytesIO(CONTENT[:-1]), FILE_ID, 100))
