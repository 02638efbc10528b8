using System.IO.Hashing;

namespace FecStream.Streaming;

/// <summary>Gathers the data of one stripe into cells, hashing it while it is still in the cache.</summary>
internal sealed class StripeBuilder(CellPool pool, int width = StripeLayout.WidestPayload)
{
    private readonly List<Memory<byte>> _cells = [];
    private readonly XxHash128 _hash = new();
    private readonly int _width = width;

    public long Length { get; private set; }

    public void Append(ReadOnlySpan<byte> data)
    {
        _hash.Append(data);
        Store(data);
    }

    /// <summary>Moves another builder's data to the end of this one's. The other must not be used again.</summary>
    public void Absorb(StripeBuilder other)
    {
        long left = other.Length;
        foreach (Memory<byte> cell in other._cells)
        {
            Append(cell.Span[..(int)Math.Min(left, cell.Length)]);
            left -= cell.Length;
            pool.Return(cell);
        }
    }

    /// <summary>Lays out and seals the stripe. It has no parity yet. The builder must not be used again.</summary>
    /// <param name="before">The stripe before this one; null for the first.</param>
    /// <param name="isLast">Whether to set the end mark.</param>
    /// <param name="redundancy">Parity as a percentage of the data.</param>
    public SealedStripe Seal(SealedStripe? before, bool isLast, double redundancy)
    {
        StripeLayout layout = LayoutPlanner.Plan(Length, redundancy);
        if (layout.Width != _width)
        {
            StripeBuilder narrower = new(pool, layout.Width);
            narrower.Absorb(this);
            return narrower.Seal(before, isLast, redundancy);
        }

        StripeLabel label = new(Tag: 0, Stream: 0, before?.Stripe.Label.Data.End ?? 0, isLast, layout);
        if (label.Data.End >= StripeLabel.LongestStream)
        {
            throw new IOException("A container holds less than 64 PiB.");
        }

        StripeSeal seal = StripeSeal.Close(_hash, before?.Seal.Digest ?? default, label);
        Store(seal.ToBytes());
        Store(new byte[((long)layout.DataCells * _width) - Length]);

        Memory<byte>[] payloads = new Memory<byte>[layout.Cells];
        _cells.CopyTo(payloads);
        label = label with { Tag = seal.Tag, Stream = before?.Stripe.Label.Stream ?? seal.Tag };
        return new SealedStripe(new Stripe(label, payloads, pool), seal);
    }

    private void Store(ReadOnlySpan<byte> data)
    {
        while (!data.IsEmpty)
        {
            int used = (int)(Length % _width), count = Math.Min(data.Length, _width - used);
            if (used == 0)
            {
                _cells.Add(pool.Rent(_width));
            }

            data[..count].CopyTo(_cells[^1].Span[used..]);
            data = data[count..];
            Length += count;
        }
    }
}

internal sealed record SealedStripe(Stripe Stripe, StripeSeal Seal);
