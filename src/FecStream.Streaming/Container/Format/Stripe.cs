using System.IO.Hashing;
using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>A stripe in memory: the pooled payload of each cell. The payload of a missing cell is empty.</summary>
internal sealed class Stripe(StripeLabel label, Memory<byte>[] payloads, CellPool pool) : IDisposable
{
    private static readonly Memory<byte> Zeroes = new byte[StripeLayout.WidestPayload];

    public StripeLabel Label => label;

    public StripeLayout Layout => label.Layout;

    public Memory<byte>[] Payloads => payloads;

    /// <summary>
    /// The description of the stripe's custom code; null for the default code, or if no matching description is known.
    /// </summary>
    public CodeDescription? Description { get; set; }

    /// <summary>
    /// Returns the code of a group; null if the group uses a custom code whose description is unknown.
    /// </summary>
    public RowCode? CodeOf(int group)
    {
        if (Layout.IsDescribed && group != Layout.DescriptionGroup)
        {
            return Description?.Code;
        }

        return Layout.IsDescribed
            ? ReedSolomonCache.Get(Layout.Shape.DescriptionRows, Layout.Shape.DescriptionParity)
            : ReedSolomonCache.Get(Layout.DataRows, Layout.ParityRows);
    }

    /// <summary>Fills the parity cells of every group.</summary>
    public void ComputeParity(ParallelOptions parallel) =>
        ParallelLoop.Run(Layout.AllGroups, parallel, group => CodeOf(group)!.Encode(RowsOf(group)));

    /// <summary>Moves the payloads to a new stripe, so that they stay valid after this one is disposed.</summary>
    public Stripe Detach()
    {
        Stripe detached = new(label, [.. payloads], pool) { Description = Description };
        Array.Clear(payloads);
        return detached;
    }

    /// <summary>Returns the rows of a group. Missing cells are given memory with arbitrary contents.</summary>
    public Memory<byte>[] RowsOf(int group)
    {
        StripeLayout layout = Layout;
        int[] cells = layout.CellsOf(group);
        Memory<byte>[] rows = new Memory<byte>[cells.Length];
        for (int row = 0; row < rows.Length; row++)
        {
            int cell = cells[row];
            if (cell >= 0 && payloads[cell].IsEmpty)
            {
                payloads[cell] = pool.Rent(layout.Width);
            }

            rows[row] = cell < 0 ? Zeroes[..layout.Width] : payloads[cell];
        }

        return rows;
    }

    /// <summary>Returns the range of the user's data that a data cell holds, as positions in the stripe.</summary>
    public ByteRange DataIn(int cell) =>
        new ByteRange((long)cell * Layout.DataWidth, Layout.DataWidth).Within(new ByteRange(0, Layout.Length));

    /// <summary>Returns the user's data in a data cell.</summary>
    public ReadOnlyMemory<byte> DataOf(int cell) => payloads[cell][..(int)DataIn(cell).Length];

    /// <summary>
    /// Copies bytes from a position in the data cells, which are treated as one buffer without their padding.
    /// </summary>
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
    /// Returns the stored trailer if its digest matches the data and the label's tag; otherwise null. All data cells
    /// must be present.
    /// </summary>
    public StripeTrailer? ConfirmedTrailer()
    {
        XxHash128 hash = new();
        for (long cell = 0, left = Layout.TrailerOffset, width = Layout.DataWidth; left > 0; cell++, left -= width)
        {
            hash.Append(payloads[cell].Span[..(int)Math.Min(left, width)]);
        }

        return ConfirmedTrailer(hash);
    }

    /// <summary>Does the same, given the hash of all bytes before the trailer. That hash is changed.</summary>
    public StripeTrailer? ConfirmedTrailer(XxHash128 hash)
    {
        Span<byte> bytes = stackalloc byte[StripeTrailer.Size];
        CopyTo(Layout.TrailerOffset, bytes);
        StripeTrailer stored = StripeTrailer.Read(bytes);
        return stored == StripeTrailer.Close(hash, stored.Previous, label) && stored.Tag == label.Tag ? stored : null;
    }

    /// <summary>
    /// Whether the digest stored after the data is the digest of <see cref="Description"/>. The data cells must already
    /// be confirmed.
    /// </summary>
    public bool NamesItsDescription()
    {
        Span<byte> bytes = stackalloc byte[Digest.Size];
        CopyTo(Layout.Length, bytes);
        return Digest.Read(bytes) == Description?.Digest;
    }

    public void Dispose() => pool.Return(payloads);
}
