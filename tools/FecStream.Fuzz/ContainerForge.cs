using System.Buffers.Binary;
using System.IO.Hashing;
using FecStream.Streaming;

namespace FecStream.Fuzz;

/// <summary>Makes stripes with any label and any description, whose checksums, digests and parity are right.</summary>
internal sealed class ContainerForge(Choices choices)
{
    private const int LabelAt = 4;
    private const int MaxCells = 1024;
    private const int MaxBytes = 128 * 1024;

    private readonly List<byte> _bytes = [];
    private PreviousStripe? _last;

    [Flags]
    private enum Lies : byte
    {
        KeepOffset = 1,
        KeepStream = 2,
        BreakChain = 4,
        WrongCodeDigest = 8,
        ChangeCells = 16,
        HeadersOnly = 32,
        Beacon = 64,
    }

    /// <summary>The data of each stripe. Its first byte is its place in this list.</summary>
    public List<byte[]> Data { get; } = [];

    /// <summary>The choices that make stripes like those of a real container.</summary>
    public static byte[] ChoicesFor(byte[] container, CodeDescription? description, bool beacons)
    {
        List<byte> choices = [0];
        for (int at = 0; at < container.Length;
            at += (int)CellHeader.ReadLabel(container.AsSpan(at)).Layout.StoredBytes)
        {
            choices[0]++;
            choices.AddRange(
                [beacons ? (byte)Lies.Beacon : default, .. container[(at + LabelAt)..(at + CellHeader.IndexAt)]]);
            choices.AddRange(description is null ? [] : Choices.Count(description.Bytes));
            choices.AddRange(beacons ? [0, 0, 0] : []);
        }

        return [.. choices];
    }

    public byte[] Make()
    {
        for (int stripes = choices.Below(8); stripes > 0; stripes--)
        {
            Lies lies = choices.Flags<Lies>();
            byte[] header = new byte[CellHeader.Size];
            CellHeader.Mark.CopyTo(header);
            choices.Bytes(CellHeader.IndexAt - LabelAt).CopyTo(header, LabelAt);
            StripeLabel label = CellHeader.ReadLabel(header);
            if (!lies.HasFlag(Lies.HeadersOnly) && CellHeader.FindUnsupported(header) is null
                && label.Layout is { IsValid: true, Cells: <= MaxCells, StoredBytes: <= MaxBytes })
            {
                AddStripe(label, lies);
            }
            else
            {
                AddHeaders(header, Math.Min(label.Layout.Width, StripeLayout.LargestCell));
            }

            if (lies.HasFlag(Lies.Beacon) && _last?.Label is StripeLabel last)
            {
                (uint stream, long offset) = (last.Stream ^ (uint)choices.Byte(), last.Data.End ^ (uint)choices.Byte());
                int flags = choices.Byte();
                _bytes.AddRange(
                    new Beacon(stream, offset, last.IsLast ^ ((flags & 1) != 0), (flags & 2) != 0).ToBytes());
            }
        }

        return [.. _bytes];
    }

    private void AddHeaders(byte[] header, int width)
    {
        for (int cells = choices.Below(12); cells > 0; cells--)
        {
            CellHeader.WriteIndex(header, (int)choices.Number(3));
            BinaryPrimitives.WriteUInt64LittleEndian(
                header.AsSpan(CellHeader.ParityAt), CellHeader.Code.Parity(header.AsSpan(0, CellHeader.ParityAt)));
            _bytes.AddRange([.. header, .. Harness.Noise(width, cells)]);
        }
    }

    private void AddStripe(StripeLabel label, Lies lies)
    {
        StripeLayout layout = label.Layout;
        Memory<byte>[] payloads = [.. Enumerable.Range(0, layout.Cells).Select(_ => new byte[layout.Width].AsMemory())];
        Stripe stripe = new(label, payloads, new CellPool());
        CodeDescription? description = layout.IsDescribed ? Describe(stripe) : null;
        byte[] data = Harness.Noise((int)layout.Length, Data.Count),
            codeDigest = new byte[layout.IsDescribed ? Digest.Size : 0];
        data.AsSpan(0, Math.Min(1, data.Length)).Fill((byte)Data.Count);
        Data.Add(data);
        if (!lies.HasFlag(Lies.WrongCodeDigest))
        {
            description?.Digest.Write(codeDigest);
        }

        _last = Seal(label, [.. data, .. codeDigest], lies);
        byte[] content = [.. data, .. codeDigest, .. _last.Trailer.ToBytes()];
        foreach ((int cell, byte[] part) in content.Chunk(layout.DataWidth).Index())
        {
            part.CopyTo(payloads[cell]);
        }

        stripe.Description = description?.Fits(layout) == true ? description : null;
        for (int group = 0; group < layout.Groups + (layout.IsDescribed ? 1 : 0); group++)
        {
            stripe.CodeOf(group)?.Encode(stripe.RowsOf(group));
        }

        for (int cells = lies.HasFlag(Lies.ChangeCells) ? choices.Below(16) : 0; cells > 0; cells--)
        {
            choices.Flip(choices.OneOf(payloads).Span);
        }

        (byte[] stored, int index) = (new byte[layout.StoredBytes], 0);
        StripeWriter.WriteCells(stripe, new CellCodec(_last.Label), ref index, stored);
        _bytes.AddRange(stored);
    }

    private CodeDescription? Describe(Stripe stripe)
    {
        (StripeLayout layout, Memory<byte>[] rows) = (stripe.Layout, stripe.RowsOf(stripe.Layout.DescriptionGroup));
        foreach ((int row, byte[] part) in choices.Counted().Chunk(layout.Width)
            .Take(layout.Shape.DescriptionRows).Index())
        {
            part.CopyTo(rows[row]);
        }

        return CodeDescription.Read(rows, layout.Shape, known: null);
    }

    private PreviousStripe Seal(StripeLabel label, byte[] content, Lies lies)
    {
        PreviousStripe? before = _last is { Label.IsLast: false } ? _last : null;
        label = lies.HasFlag(Lies.KeepOffset) ? label : label with { Offset = before?.Label.Data.End ?? 0 };
        XxHash128 hash = new();
        hash.Append(content);
        Digest previous = lies.HasFlag(Lies.BreakChain) ? new(1, 1) : before?.Trailer.Digest ?? default;
        StripeTrailer seal = StripeTrailer.Close(hash, previous, label);
        uint stream = lies.HasFlag(Lies.KeepStream) ? label.Stream : before?.Label.Stream ?? seal.Tag;
        return new PreviousStripe(label with { Tag = seal.Tag, Stream = stream }, seal);
    }
}
