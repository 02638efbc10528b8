using System.Buffers.Binary;

namespace FecStream.Files;

/// <summary>
/// One piece of a file that is about to be written: its number, a checksum of each sector as it is, and its new bytes.
/// </summary>
internal readonly ref struct JournalRecord(Span<byte> bytes)
{
    public const int Size = ContentAt + Cell.Size;

    /// <summary>The least that a disk writes at once. After a power cut, each such part is either old or new.</summary>
    private const int Sector = 512;

    private const int ChecksAt = sizeof(long);
    private const int ContentAt = ChecksAt + (Cell.Size / Sector * sizeof(uint));

    private readonly Span<byte> _bytes = bytes;

    public long Piece => BinaryPrimitives.ReadInt64LittleEndian(_bytes);

    public long Offset => Piece * Cell.Size;

    /// <summary>The new bytes, for a file of the given size.</summary>
    public ReadOnlySpan<byte> Content(long size) => _bytes.Slice(ContentAt, (int)Math.Min(Cell.Size, size - Offset));

    public void Fill(long piece, ReadOnlySpan<byte> old, ReadOnlySpan<byte> content)
    {
        _bytes[..Size].Clear();
        BinaryPrimitives.WriteInt64LittleEndian(_bytes, piece);
        for (int at = 0; at < old.Length; at += Sector)
        {
            BinaryPrimitives.WriteUInt32LittleEndian(CheckOf(at), Cell.Check(old[at..Math.Min(old.Length, at + Sector)]));
        }

        content.CopyTo(_bytes[ContentAt..]);
    }

    /// <summary>Whether every sector of a piece is as it was, or as it is to be.</summary>
    public bool Explains(ReadOnlySpan<byte> present)
    {
        for (int at = 0; at < present.Length; at += Sector)
        {
            ReadOnlySpan<byte> sector = present[at..Math.Min(present.Length, at + Sector)];
            if (!_bytes[(ContentAt + at)..].StartsWith(sector)
                && Cell.Check(sector) != BinaryPrimitives.ReadUInt32LittleEndian(CheckOf(at)))
            {
                return false;
            }
        }

        return true;
    }

    private Span<byte> CheckOf(int at) => _bytes[(ChecksAt + (at / Sector * sizeof(uint)))..];
}
