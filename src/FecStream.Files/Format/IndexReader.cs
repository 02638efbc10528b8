using System.Collections;
using FecStream.Codes;
using FecStream.Kernels;
using FecStream.Ladder;
using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Reads a parity file's index from its pages, and corrects damaged pages with the decoding ladder.</summary>
internal sealed class IndexReader(SafeFileHandle file, DiskReader disk, SetIdentity label, IndexPageMap places)
{
    private readonly SetLayout _layout = label.Layout;
    private readonly byte[] _page = new byte[Cell.Size];

    public bool IsDamaged { get; private set; } = !places.IsUndamaged;

    /// <summary>
    /// Writes the recovered bytes to <paramref name="index"/>, and returns whether they match the set's digest.
    /// </summary>
    public bool TryRead(ScratchStorage index, CancellationToken cancellationToken)
    {
        ReedSolomonCode code = ReedSolomonCache.Get(_layout.IndexRows, _layout.IndexParity);
        using RentedRows rows = new(code.Rows, PageHeader.Payload);
        for (int group = 0; group < _layout.IndexGroups; group++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            long[] pages = new long[code.Rows];
            RowState[] states = new RowState[code.Rows];
            bool isClean = true;
            for (int row = 0; row < code.Rows; row++)
            {
                pages[row] = ((long)row * _layout.IndexGroups) + group;
                states[row] = Read(pages[row], rows.Rows[row].Span);
                isClean &= states[row] == RowState.Intact;
            }

            IsDamaged |= !isClean;
            ReceivedRows received =
                new(rows.Rows, states, new BitArray?[code.Rows], row => Passes(pages[row], rows.Rows[row].Span));
            if (!isClean && !DecodingLadder.Climb(code, received).Solved)
            {
                return false;
            }

            for (int row = 0; row < code.DataRows; row++)
            {
                index.Write<byte>(pages[row] * PageHeader.Payload, rows.Rows[row].Span);
            }
        }

        return SetIndex.DigestOf(index, _layout) == label.Digest;
    }

    /// <summary>Whether a page has the header that was found for it earlier, and a payload that matches.</summary>
    public bool IsIntact(long page)
    {
        Span<byte> header = stackalloc byte[PageHeader.Size];
        new PageHeader(label, page, places[page].Checksum).Write(header);
        return Read(page, stackalloc byte[PageHeader.Payload]) == RowState.Intact
            && _page.AsSpan(PageHeader.RotationOf(_layout, page)).StartsWith(header);
    }

    private bool? Passes(long page, ReadOnlySpan<byte> payload) =>
        places[page] is { HasHeader: true } place ? place.Checksum == Cell.Check(payload) : null;

    private RowState Read(long page, Span<byte> payload)
    {
        int missing = 0, rotation = PageHeader.RotationOf(_layout, page);
        disk.ReadZeroFilled(file, _page, _layout.IndexPageAt(page) + places[page].Shift, (_, length, _) =>
            missing += length);
        _page.AsSpan(rotation + PageHeader.Size).CopyTo(payload);
        _page.AsSpan(0, rotation).CopyTo(payload[^rotation..]);
        return Passes(page, payload) switch
        {
            true => RowState.Intact,
            _ when missing > 0 => RowState.Absent,
            false => RowState.ChecksumFailed,
            null => RowState.LikelyErased,
        };
    }
}
