using System.Buffers.Binary;
using System.IO.Hashing;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// The two checksums of a cell. The first is a by-product of hashing a file, and the second can be rolled.
/// </summary>
internal readonly record struct CellSums(uint Check, uint Crc)
{
    public const int Size = 8;

    public static CellSums Of(ReadOnlySpan<byte> cell) => new(Cell.Check(cell), Crc32.HashToUInt32(cell));

    public bool Match(ReadOnlySpan<byte> cell) => Cell.Check(cell) == Check && Crc32.HashToUInt32(cell) == Crc;
}

/// <summary>
/// The 128-bit hash of a file: a sum with one term for each piece of 4 KiB. So pieces can be hashed in any order, and
/// the hash after a change follows from the pieces that change.
/// </summary>
internal readonly record struct ContentHash(ulong First, ulong Second)
{
    public const int Size = 2 * sizeof(ulong);

    public static ContentHash operator +(ContentHash a, ContentHash b) => new(a.First + b.First, a.Second + b.Second);

    public static ContentHash operator -(ContentHash a, ContentHash b) => new(a.First - b.First, a.Second - b.Second);

    /// <summary>The terms for some bytes of a file, which begin with the given piece.</summary>
    public static ContentHash Of(ReadOnlySpan<byte> bytes, long piece = 0)
    {
        ContentHash sum = default;
        for (int at = 0; at < bytes.Length; at += Cell.Size)
        {
            sum += Term(Cell.Hash(bytes[at..Math.Min(bytes.Length, at + Cell.Size)]), piece++);
        }

        return sum;
    }

    public static ContentHash Term(Digest ofPiece, long piece)
    {
        Span<byte> bytes = stackalloc byte[Digest.Size + sizeof(long)];
        ofPiece.Write(bytes);
        BinaryPrimitives.WriteInt64LittleEndian(bytes[Digest.Size..], piece);
        Digest term = Cell.Hash(bytes);
        return new ContentHash(term.First, term.Second);
    }
}

/// <summary>4 KiB of the files laid end to end, or of parity.</summary>
internal static class Cell
{
    public const int Size = 4096;

    public static long CountFor(long bytes) => (bytes + Size - 1) / Size;

    public static Digest Hash(ReadOnlySpan<byte> bytes)
    {
        Span<byte> hash = stackalloc byte[Digest.Size];
        XxHash128.Hash(bytes, hash);
        return Digest.Read(hash);
    }

    public static uint Check(ReadOnlySpan<byte> cell) => (uint)Hash(cell).First;

    /// <summary>
    /// Copies a cell into its row, rotated so that a fault at one place in every sector meets many codewords.
    /// </summary>
    public static void ToRow(ReadOnlySpan<byte> cell, int row, Span<byte> target) =>
        Rotate(cell, StripeLayout.RotationOf(row, Size), target);

    public static void FromRow(ReadOnlySpan<byte> bytes, int row, Span<byte> cell) =>
        Rotate(bytes, Size - StripeLayout.RotationOf(row, Size), cell);

    private static void Rotate(ReadOnlySpan<byte> bytes, int by, Span<byte> target)
    {
        bytes[..(Size - by)].CopyTo(target[by..]);
        bytes[(Size - by)..Size].CopyTo(target);
    }
}
