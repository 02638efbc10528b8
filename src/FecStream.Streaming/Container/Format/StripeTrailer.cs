using System.Buffers.Binary;
using System.IO.Hashing;

namespace FecStream.Streaming;

/// <summary>The sixteen bytes of an XXH128 hash, in their canonical order.</summary>
internal readonly record struct Digest(ulong First, ulong Second)
{
    public const int Size = 16;

    public static Digest Read(ReadOnlySpan<byte> bytes) =>
        new(BinaryPrimitives.ReadUInt64LittleEndian(bytes), BinaryPrimitives.ReadUInt64LittleEndian(bytes[8..]));

    public void Write(Span<byte> bytes)
    {
        BinaryPrimitives.WriteUInt64LittleEndian(bytes, First);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes[8..], Second);
    }
}

/// <summary>
/// What follows a stripe's data, under the same code: the digest of the stripe before, and its own. The chain of
/// digests is what proves that no stripe is missing, moved or taken from another version of the container.
/// </summary>
internal readonly record struct StripeTrailer(Digest Previous, Digest Digest)
{
    public const int Size = 2 * Digest.Size;

    /// <summary>The first four bytes of the digest.</summary>
    public uint Tag => (uint)Digest.First;

    /// <summary>
    /// Finishes a hash of the stripe's data. The label's own tag and stream are not used, as they follow from it.
    /// </summary>
    public static StripeTrailer Close(XxHash128 hashOfData, Digest previous, StripeLabel label)
    {
        Span<byte> rest = stackalloc byte[Digest.Size + CellHeader.IndexAt];
        previous.Write(rest);
        CellHeader.WriteLabel(rest[Digest.Size..], label with { Tag = 0, Stream = 0 });
        hashOfData.Append(rest);
        return new StripeTrailer(previous, Digest.Read(hashOfData.GetCurrentHash()));
    }

    public static StripeTrailer Read(ReadOnlySpan<byte> bytes) =>
        new(Digest.Read(bytes), Digest.Read(bytes[Digest.Size..]));

    public byte[] ToBytes()
    {
        byte[] bytes = new byte[Size];
        Previous.Write(bytes);
        Digest.Write(bytes.AsSpan(Digest.Size));
        return bytes;
    }
}
