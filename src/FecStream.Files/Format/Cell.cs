using System.Buffers.Binary;
using System.IO.Hashing;
using FecStream.Kernels;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// The two checksums of a cell. <c>Check</c> comes from the hash that is computed anyway to hash the file. <c>Crc</c>
/// is a CRC-32, which can be computed over a sliding window to find a cell that has moved.
/// </summary>
internal readonly record struct CellChecksums(uint Check, uint Crc)
{
    public const int Size = 8;

    public static CellChecksums Of(ReadOnlySpan<byte> cell) => new(Cell.Check(cell), Cell.Crc(cell));

    public bool Match(ReadOnlySpan<byte> cell) => Cell.Check(cell) == Check && Cell.Crc(cell) == Crc;
}

/// <summary>
/// The 128-bit hash of a file: a sum with one term for each 4 KiB piece. Pieces can therefore be hashed in any order,
/// and the hash after a change can be computed from the changed pieces alone.
/// </summary>
internal readonly record struct ContentHash(ulong First, ulong Second)
{
    public const int Size = 2 * sizeof(ulong);

    public static ContentHash operator +(ContentHash a, ContentHash b) => new(a.First + b.First, a.Second + b.Second);

    public static ContentHash operator -(ContentHash a, ContentHash b) => new(a.First - b.First, a.Second - b.Second);

    /// <summary>The sum of the terms for a range of a file that starts at the given piece.</summary>
    public static ContentHash Of(ReadOnlySpan<byte> bytes, long piece = 0)
    {
        ContentHash sum = default;
        for (int at = 0; at < bytes.Length; at += Cell.Size)
        {
            sum += Term(Cell.Hash(bytes[at..Math.Min(bytes.Length, at + Cell.Size)]), piece++);
        }

        return sum;
    }

    /// <summary>The term for one piece: a hash of the hash of the piece and its number.</summary>
    public static ContentHash Term(Digest ofPiece, long piece)
    {
        Span<byte> bytes = stackalloc byte[Digest.Size + sizeof(long)];
        ofPiece.Write(bytes);
        BinaryPrimitives.WriteInt64LittleEndian(bytes[Digest.Size..], piece);
        Digest term = Cell.Hash(bytes);
        return new ContentHash(term.First, term.Second);
    }
}

/// <summary>
/// The 4 KiB unit of a parity set, which has its own checksums. A cell holds either parity, or bytes of the protected
/// files laid end to end.
/// </summary>
internal static class Cell
{
    public const int Size = 4096;

    /// <summary>The number of cells needed to hold some bytes.</summary>
    public static long CountFor(long bytes) => (bytes + Size - 1) / Size;

    public static Digest Hash(ReadOnlySpan<byte> bytes)
    {
        Span<byte> hash = stackalloc byte[Digest.Size];
        XxHash128.Hash(bytes, hash);
        return Digest.Read(hash);
    }

    public static uint Check(ReadOnlySpan<byte> cell) => (uint)Hash(cell).First;

    public static uint Crc(ReadOnlySpan<byte> cell) => FastCrc32.Hash(cell);

    /// <summary>
    /// Copies a cell into its row. Each row is rotated by a different amount, so that a fault at the same offset in
    /// every sector is spread over many codewords.
    /// </summary>
    public static void ToRow(ReadOnlySpan<byte> cell, int row, Span<byte> target) =>
        Rotate(cell, StripeLayout.RotationOf(row, Size), target);

    /// <summary>Copies a row back into its cell, reversing the rotation of <see cref="ToRow"/>.</summary>
    public static void FromRow(ReadOnlySpan<byte> bytes, int row, Span<byte> cell) =>
        Rotate(bytes, Size - StripeLayout.RotationOf(row, Size), cell);

    private static void Rotate(ReadOnlySpan<byte> bytes, int by, Span<byte> target)
    {
        CacheLines.Copy(bytes[(Size - by)..Size], target);
        CacheLines.Copy(bytes[..(Size - by)], target[by..]);
    }
}
