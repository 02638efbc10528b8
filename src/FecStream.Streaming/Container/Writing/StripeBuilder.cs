using System.IO.Hashing;

namespace FecStream.Streaming;

/// <summary>Gathers the data of one stripe into cells, hashing it while it is still in the cache.</summary>
internal sealed class StripeBuilder(CellPool pool, StripeSettings settings, int width)
{
    private readonly List<Memory<byte>> _cells = [];
    private readonly XxHash128 _hash = new();
    private readonly int _width = width;
    private readonly int _dataWidth = settings.DataWidth(width);

    public long Length { get; private set; }

    public void Append(ReadOnlySpan<byte> data)
    {
        _hash.Append(data);
        Store(data);
    }

    /// <summary>Appends the data of another builder to this one. The other builder must not be used again.</summary>
    public void MoveDataFrom(StripeBuilder other)
    {
        long left = other.Length;
        foreach (Memory<byte> cell in other._cells)
        {
            Append(cell.Span[..(int)Math.Min(left, other._dataWidth)]);
            left -= other._dataWidth;
            pool.Return(cell);
        }
    }

    /// <summary>
    /// Appends the trailer and returns the finished stripe, without parity. The builder must not be used again.
    /// </summary>
    /// <param name="before">The stripe before this one; null for the first.</param>
    /// <param name="isLast">Whether to set the end mark.</param>
    /// <param name="layout">The layout that was planned for the builder's current length.</param>
    /// <param name="stream">The container's stream ID; null to use the tag of its first stripe.</param>
    public (Stripe Stripe, PreviousStripe AsPrevious) Finish(
        PreviousStripe? before, bool isLast, StripeLayout layout, uint? stream)
    {
        if (layout.Width != _width)
        {
            StripeBuilder narrower = new(pool, settings, layout.Width);
            narrower.MoveDataFrom(this);
            return narrower.Finish(before, isLast, layout, stream);
        }

        StripeLabel label = new(Tag: 0, Stream: 0, before?.Label.Data.End ?? 0, isLast, layout);
        if (label.Data.End >= StripeLabel.LongestStream)
        {
            throw new IOException("A container holds less than 64 PiB.");
        }

        if (settings.Description is not null)
        {
            Span<byte> digest = stackalloc byte[Digest.Size];
            settings.Description.Digest.Write(digest);
            Append(digest);
        }

        StripeTrailer trailer = StripeTrailer.Close(_hash, before?.Trailer.Digest ?? default, label);
        Store(trailer.ToBytes());
        Store(new byte[((long)layout.DataCells * _dataWidth) - Length]);

        Memory<byte>[] payloads = new Memory<byte>[layout.Cells];
        _cells.CopyTo(payloads);
        label = label with { Tag = trailer.Tag, Stream = before?.Label.Stream ?? stream ?? trailer.Tag };
        Stripe stripe = new(label, payloads, pool) { Description = settings.Description };
        settings.Description?.Write(stripe.RowsOf(layout.DescriptionGroup).AsSpan(0, layout.Shape.DescriptionRows));
        return (stripe, new PreviousStripe(label, trailer));
    }

    private void Store(ReadOnlySpan<byte> data)
    {
        while (!data.IsEmpty)
        {
            int used = (int)(Length % _dataWidth), count = Math.Min(data.Length, _dataWidth - used);
            if (used == 0)
            {
                _cells.Add(pool.RentForInput(_width));
                _cells[^1].Span[_dataWidth..].Clear();
            }

            data[..count].CopyTo(_cells[^1].Span[used..]);
            data = data[count..];
            Length += count;
        }
    }
}

/// <summary>
/// The label and trailer of the latest finished stripe, which are needed to chain the next stripe to it.
/// </summary>
internal sealed record PreviousStripe(StripeLabel Label, StripeTrailer Trailer);
