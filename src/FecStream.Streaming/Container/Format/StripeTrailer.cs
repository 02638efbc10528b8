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
/// The two digests that follow a stripe's data and are protected by the same parity: the previous stripe's digest, and
/// this stripe's own. This chain of digests proves that no stripe is missing, moved or taken from another version of
/// the container.
/// </summary>
internal readonly record struct StripeTrailer(Digest Previous, Digest Digest)
{
    public const int Size = 2 * Digest.Size;

    /// <summary>The first four bytes of the digest.</summary>
    public uint Tag => (uint)Digest.First;

    /// <summary>
    /// Completes the hash of a stripe's data with the previous digest and the label, and returns the trailer. The
    /// label's tag and stream ID are left out, because they are derived from the digest.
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
