using System.IO.Hashing;
using FecStream.Kernels;

namespace FecStream.Streaming;

/// <summary>Turns the payloads of one stripe into stored cells and back. An instance serves one thread.</summary>
/// <remarks>
/// A stored cell is the header and the payload, rotated: the end of the payload, the header, the start of the payload.
/// The payload is also masked. That is not encryption. It keeps the headers of a container that is stored inside this one
/// from showing, and it makes a run of equal bytes, such as a zeroed sector, recognisable as damage.
/// </remarks>
internal sealed class CellCodec
{
    private const ulong MaskStep = 0x9E3779B97F4A7C15;

    private readonly byte[] _header = new byte[CellHeader.Size];

    public CellCodec(StripeLabel label)
    {
        Label = label;
        CellHeader.WriteLabel(_header, label);
    }

    public StripeLabel Label { get; }

    public static uint Checksum(ReadOnlySpan<byte> payload) => (uint)XxHash3.HashToUInt64(payload);

    /// <summary>Whether a header belongs to this stripe.</summary>
    public bool Owns(ReadOnlySpan<byte> header) => header.StartsWith(_header.AsSpan(0, CellHeader.IndexAt));

    public void Write(int index, ReadOnlySpan<byte> payload, Span<byte> cell)
    {
        int rotation = Label.Layout.Rotation(index);
        ulong key = KeyOf(index);
        ByteRows.XorWithCounter(payload[..^rotation], cell[(rotation + CellHeader.Size)..], key, MaskStep);
        ByteRows.XorWithCounter(payload[^rotation..], cell, ~key, MaskStep);
        CellHeader.WriteChecksum(_header, Checksum(payload));
        CellHeader.Code.Encode(_header);
        _header.CopyTo(cell[rotation..]);
    }

    public void ReadPayload(int index, ReadOnlySpan<byte> cell, Span<byte> payload)
    {
        int rotation = Label.Layout.Rotation(index);
        ulong key = KeyOf(index);
        ByteRows.XorWithCounter(cell[(rotation + CellHeader.Size)..], payload, key, MaskStep);
        ByteRows.XorWithCounter(cell[..rotation], payload[^rotation..], ~key, MaskStep);
    }

    private ulong KeyOf(int index)
    {
        CellHeader.WriteIndex(_header, index);
        return XxHash3.HashToUInt64(_header.AsSpan(0, CellHeader.ChecksumAt));
    }
}
