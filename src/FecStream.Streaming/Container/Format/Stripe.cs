using System.IO.Hashing;
using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>A stripe in memory: the payload of each cell, from a pool. A cell that is not there is empty.</summary>
internal sealed class Stripe(StripeLabel label, Memory<byte>[] payloads, CellPool pool) : IDisposable
{
    private static readonly Memory<byte> Zeroes = new byte[StripeLayout.WidestPayload];

    public StripeLabel Label => label;

    public StripeLayout Layout => label.Layout;

    public Memory<byte>[] Payloads => payloads;

    /// <summary>The code, if the layout has a description and one that fits it is known.</summary>
    public CodeDescription? Description { get; set; }

    /// <summary>The code of a group; null if that is a described one, and its description is not known.</summary>
    public RowCode? CodeOf(int group)
    {
        if (Layout.IsDescribed && group != Layout.DescriptionGroup)
        {
            return Description?.Code;
        }

        return Layout.IsDescribed
            ? ReedSolomonCode.Of(Layout.Shape.DescriptionRows, Layout.Shape.DescriptionParity)
            : ReedSolomonCode.Of(Layout.DataRows, Layout.ParityRows);
    }

    /// <summary>Fills the parity cells of every group.</summary>
    public void ComputeParity(ParallelOptions parallel) =>
        Parallel.For(0, Layout.Groups + (Layout.IsDescribed ? 1 : 0), parallel, group =>
            CodeOf(group)!.Encode(RowsOf(group)));

    /// <summary>Hands the payloads over to a new stripe, which outlives this one.</summary>
    public Stripe Detach()
    {
        Stripe detached = new(label, [.. payloads], pool) { Description = Description };
        Array.Clear(payloads);
        return detached;
    }

    /// <summary>The rows of a group. Cells that are not there are given memory, with arbitrary contents.</summary>
    public Memory<byte>[] RowsOf(int group)
    {
        StripeLayout layout = Layout;
        int[] cells = layout.CellsOf(group);
        Memory<byte>[] rows = new Memory<byte>[cells.Length];
        for (int row = 0; row < rows.Length; row++)
        {
            int cell = cells[row];
            rows[row] = cell < 0 ? Zeroes[..layout.Width]
                : payloads[cell].IsEmpty ? payloads[cell] = pool.Rent(layout.Width)
                : payloads[cell];
        }

        return rows;
    }

    /// <summary>The part of a data cell that is the user's data, as positions in the stripe.</summary>
    public ByteRange DataIn(int cell) =>
        new ByteRange((long)cell * Layout.DataWidth, Layout.DataWidth).Within(new ByteRange(0, Layout.Length));

    /// <summary>Copies from the used parts of the data cells, laid end to end.</summary>
    public void CopyTo(long position, Span<byte> target)
    {
        int width = Layout.DataWidth;
        for ((long cell, long column) = Math.DivRem(position, width); !target.IsEmpty; cell++, column = 0)
        {
            ReadOnlySpan<byte> rest = payloads[cell].Span[(int)column..width];
            int count = Math.Min(rest.Length, target.Length);
            rest[..count].CopyTo(target);
            target = target[count..];
        }
    }

    /// <summary>
    /// The stored seal, if the data agrees with it and it agrees with the label. All data cells must be there.
    /// </summary>
    public StripeTrailer? ConfirmedTrailer()
    {
        XxHash128 hash = new();
        for (long cell = 0, left = Layout.TrailerOffset, width = Layout.DataWidth; left > 0; cell++, left -= width)
        {
            hash.Append(payloads[cell].Span[..(int)Math.Min(left, width)]);
        }

        Span<byte> bytes = stackalloc byte[StripeTrailer.Size];
        CopyTo(Layout.TrailerOffset, bytes);
        StripeTrailer stored = StripeTrailer.Read(bytes);
        return stored == StripeTrailer.Close(hash, stored.Previous, label) && stored.Tag == label.Tag ? stored : null;
    }

    /// <summary>Whether the data cells, once confirmed, name <see cref="Description"/> as their code.</summary>
    public bool NamesItsDescription()
    {
        Span<byte> bytes = stackalloc byte[Digest.Size];
        CopyTo(Layout.Length, bytes);
        return Digest.Read(bytes) == Description?.Digest;
    }

    public void Dispose() => pool.Return(payloads);
}
