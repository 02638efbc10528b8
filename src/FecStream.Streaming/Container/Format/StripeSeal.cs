using System.Buffers.Binary;
using System.IO.Hashing;

namespace FecStream.Streaming;

/// <summary>
/// What follows a stripe's data, under the same code: the digest of the stripe before, and its own. The chain of digests
/// is what proves that no stripe is missing, moved or taken from another version of the container.
/// </summary>
internal readonly record struct StripeSeal(UInt128 Previous, UInt128 Digest)
{
    public const int Size = 32;

    public uint Tag => (uint)Digest;

    /// <summary>Finishes a hash of the stripe's data. The label's own tag and stream are not used, as they follow from it.</summary>
    public static StripeSeal Close(XxHash128 hashOfData, UInt128 previous, StripeLabel label)
    {
        Span<byte> rest = stackalloc byte[16 + CellHeader.IndexAt];
        BinaryPrimitives.WriteUInt128LittleEndian(rest, previous);
        CellHeader.WriteLabel(rest[16..], label with { Tag = 0, Stream = 0 });
        hashOfData.Append(rest);
        return new StripeSeal(previous, hashOfData.GetCurrentHashAsUInt128());
    }

    public static StripeSeal Read(ReadOnlySpan<byte> bytes) =>
        new(BinaryPrimitives.ReadUInt128LittleEndian(bytes), BinaryPrimitives.ReadUInt128LittleEndian(bytes[16..]));

    public byte[] ToBytes()
    {
        byte[] bytes = new byte[Size];
        BinaryPrimitives.WriteUInt128LittleEndian(bytes, Previous);
        BinaryPrimitives.WriteUInt128LittleEndian(bytes.AsSpan(16), Digest);
        return bytes;
    }
}
