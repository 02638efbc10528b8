using System.Buffers.Binary;

namespace FecStream.Files;

/// <summary>
/// One piece of a file that is about to be written: its number, a checksum of each sector as it is, and its new bytes.
/// </summary>
internal readonly ref struct JournalRecord(Span<byte> bytes)
{
    public const int Size = ContentAt + Cell.Size;

    public const int ContentAt = ChecksAt + (Cell.Size / Sector * sizeof(uint));

    /// <summary>The least that a disk writes at once. After a power cut, each such part is either old or new.</summary>
    private const int Sector = 512;

    private const int ChecksAt = sizeof(long);

    private readonly Span<byte> _bytes = bytes;

    public long Piece => BinaryPrimitives.ReadInt64LittleEndian(_bytes);

    public long Offset => Piece * Cell.Size;

    /// <summary>The new bytes, filled up with zeroes.</summary>
    public ReadOnlySpan<byte> PaddedContent => _bytes.Slice(ContentAt, Cell.Size);

    /// <summary>The new bytes, for a file of the given size.</summary>
    public ReadOnlySpan<byte> Content(long size) =>
        _bytes.Slice(ContentAt, (int)Math.Clamp(size - Offset, 0, Cell.Size));

    public void Fill(long piece, ReadOnlySpan<byte> old, ReadOnlySpan<byte> content)
    {
        _bytes[..Size].Clear();
        BinaryPrimitives.WriteInt64LittleEndian(_bytes, piece);
        for (int at = 0; at < old.Length; at += Sector)
        {
            BinaryPrimitives.WriteUInt32LittleEndian(
                CheckOf(at), Cell.Check(old[at..Math.Min(old.Length, at + Sector)]));
        }

        content.CopyTo(_bytes[ContentAt..]);
    }

    /// <summary>Whether every sector of a piece is as it was, or as it is to be.</summary>
    /// <param name="present">The piece as it is now.</param>
    /// <param name="exempt">An offset in the file, whose sector may be anything.</param>
    public bool Explains(ReadOnlySpan<byte> present, long exempt = -1)
    {
        for (int at = 0; at < present.Length; at += Sector)
        {
            ReadOnlySpan<byte> sector = present[at..Math.Min(present.Length, at + Sector)];
            bool isExempt = exempt >= Offset + at && exempt < Offset + at + Sector;
            if (!isExempt && !_bytes[(ContentAt + at)..].StartsWith(sector)
                && Cell.Check(sector) != BinaryPrimitives.ReadUInt32LittleEndian(CheckOf(at)))
            {
                return false;
            }
        }

        return true;
    }

    private Span<byte> CheckOf(int at) => _bytes[(ChecksAt + (at / Sector * sizeof(uint)))..];
}
