using System.Buffers.Binary;
using System.IO.Hashing;
using FecStream.Kernels;

namespace FecStream.Streaming;

/// <summary>Converts the payloads of one stripe to stored cells and back. An instance is not thread-safe.</summary>
/// <remarks>
/// A stored cell is the header and the payload, rotated: first the end of the payload, then the header, then the start
/// of the payload. The payload is also XORed with a mask, which is not encryption. The mask hides the headers of any
/// container that is stored inside this one, and makes a range of equal bytes, such as a zeroed sector, recognisable as
/// damage.
/// </remarks>
internal sealed class CellCodec
{
    public const ulong MaskStep = 0x9E3779B97F4A7C15;

    private readonly byte[] _header = new byte[CellHeader.Size];
    private readonly ulong _parityOfLabel;

    public CellCodec(StripeLabel label)
    {
        Label = label;
        CellHeader.WriteLabel(_header, label);
        _parityOfLabel = CellHeader.Code.Parity(_header.AsSpan(0, CellHeader.IndexAt));
    }

    public StripeLabel Label { get; }

    public static uint Checksum(ReadOnlySpan<byte> payload) => (uint)XxHash3.HashToUInt64(payload);

    /// <summary>Whether a header belongs to this stripe.</summary>
    public bool Owns(ReadOnlySpan<byte> header) => header.StartsWith(_header.AsSpan(0, CellHeader.IndexAt));

    /// <summary>
    /// Whether a header belongs to this stripe and has no errors. This is the fast path for the common case.
    /// </summary>
    public bool OwnsClean(ReadOnlySpan<byte> header) =>
        Owns(header) && Parity(header) == BinaryPrimitives.ReadUInt64LittleEndian(header[CellHeader.ParityAt..]);

    public void Write(int index, ReadOnlySpan<byte> payload, Span<byte> cell)
    {
        int rotation = Label.Layout.Rotation(index);
        Mask(index, payload[..^rotation], cell[(rotation + CellHeader.Size)..], payload[^rotation..], cell);
        CellHeader.WriteChecksum(_header, Checksum(payload));
        BinaryPrimitives.WriteUInt64LittleEndian(_header.AsSpan(CellHeader.ParityAt), Parity(_header));
        _header.CopyTo(cell[rotation..]);
    }

    public void ReadPayload(int index, ReadOnlySpan<byte> cell, Span<byte> payload)
    {
        int rotation = Label.Layout.Rotation(index);
        Mask(index, cell[(rotation + CellHeader.Size)..], payload, cell[..rotation], payload[^rotation..]);
    }

    /// <summary>Writes the masked form of a payload, without rotating it.</summary>
    public void Mask(int index, ReadOnlySpan<byte> payload, Span<byte> masked)
    {
        int rotation = Label.Layout.Rotation(index);
        Mask(index, payload[..^rotation], masked, payload[^rotation..], masked[^rotation..]);
    }

    private ulong Parity(ReadOnlySpan<byte> header) =>
        _parityOfLabel ^ CellHeader.Code.Parity(header[CellHeader.IndexAt..CellHeader.ParityAt], CellHeader.IndexAt);

    // Masking is its own inverse. As a side effect, this writes the index into _header, which Write relies on.
    private void Mask(
        int index, ReadOnlySpan<byte> start, Span<byte> startTarget, ReadOnlySpan<byte> end, Span<byte> endTarget)
    {
        CellHeader.WriteIndex(_header, index);
        ulong key = XxHash3.HashToUInt64(_header.AsSpan(0, CellHeader.ChecksumAt));
        ByteRowOperations.XorWithCounter(start, startTarget, key, MaskStep);
        ByteRowOperations.XorWithCounter(end, endTarget, ~key, MaskStep);
    }
}
