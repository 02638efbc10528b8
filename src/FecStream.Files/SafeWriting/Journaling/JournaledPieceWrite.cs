using System.Buffers.Binary;

namespace FecStream.Files;

/// <summary>
/// The stored form of one pending write: the number of a piece, a checksum of each sector of its old content, and its
/// new content.
/// </summary>
internal readonly ref struct JournaledPieceWrite(Span<byte> bytes, int pieceSize)
{
    /// <summary>The smallest unit that a disk writes. After a power cut, each sector is either old or new.</summary>
    private const int Sector = 512;

    private const int ChecksumsOffset = sizeof(long);

    private readonly Span<byte> _bytes = bytes;

    public long Piece => BinaryPrimitives.ReadInt64LittleEndian(_bytes);

    public long Offset => Piece * pieceSize;

    /// <summary>The new bytes, padded with zeroes to a whole piece.</summary>
    public ReadOnlySpan<byte> PaddedContent => _bytes.Slice(ContentOffset, pieceSize);

    private int ContentOffset => HeaderSize(pieceSize);

    /// <summary>The bytes of a record before its content: the piece number and the sector checksums.</summary>
    public static int HeaderSize(int pieceSize) => ChecksumsOffset + (pieceSize / Sector * sizeof(uint));

    /// <summary>The bytes of a whole record.</summary>
    public static int SizeFor(int pieceSize) => HeaderSize(pieceSize) + pieceSize;

    /// <summary>The new bytes, for a file of the given size.</summary>
    public ReadOnlySpan<byte> Content(long size) =>
        _bytes.Slice(ContentOffset, (int)Math.Clamp(size - Offset, 0, pieceSize));

    public void Fill(long piece, ReadOnlySpan<byte> old, ReadOnlySpan<byte> content)
    {
        _bytes[..SizeFor(pieceSize)].Clear();
        BinaryPrimitives.WriteInt64LittleEndian(_bytes, piece);
        for (int at = 0; at < old.Length; at += Sector)
        {
            BinaryPrimitives.WriteUInt32LittleEndian(
                ChecksumOf(at), RecordChecksum.OfSector(old[at..Math.Min(old.Length, at + Sector)]));
        }

        content.CopyTo(_bytes[ContentOffset..]);
    }

    /// <summary>Whether every sector of a piece has either its old content or its new content.</summary>
    /// <param name="present">The piece as it is now.</param>
    /// <param name="exempt">An offset in the file whose sector is not checked; -1 for none.</param>
    public bool IsOldOrNew(ReadOnlySpan<byte> present, long exempt = -1)
    {
        for (int at = 0; at < present.Length; at += Sector)
        {
            ReadOnlySpan<byte> sector = present[at..Math.Min(present.Length, at + Sector)];
            bool isExempt = exempt >= Offset + at && exempt < Offset + at + Sector;
            if (!isExempt && !_bytes[(ContentOffset + at)..].StartsWith(sector)
                && RecordChecksum.OfSector(sector) != BinaryPrimitives.ReadUInt32LittleEndian(ChecksumOf(at)))
            {
                return false;
            }
        }

        return true;
    }

    private Span<byte> ChecksumOf(int at) => _bytes[(ChecksumsOffset + (at / Sector * sizeof(uint)))..];
}
