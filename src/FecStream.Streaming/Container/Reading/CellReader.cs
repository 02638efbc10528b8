using System.Collections;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>Takes a cell out of the window, tests it, and works out which of its bytes are erasures.</summary>
internal sealed class CellReader(InputWindow window, CellPool pool)
{
    public ReceivedCell Read(FoundHeader header) => Fill(
        header.Codec,
        new ReceivedCell(header.Codec.Label, header.Index, header.CellStart, pool.Rent(header.Codec.Label.Layout.Width))
        {
            Checksum = header.Checksum,
            HeaderWasCorrected = header.WasCorrected,
        });

    /// <summary>Reads a cell whose header is unreadable, from where its neighbours say it must be.</summary>
    public ReceivedCell ReadHeadless(CellCodec codec, int index, long position) =>
        Fill(codec, new ReceivedCell(codec.Label, index, position, pool.Rent(codec.Label.Layout.Width)));

    // Stored bytes are masked, so sixteen equal ones in a row do not happen by chance. A zeroed or erased sector does.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FlagRuns(ReadOnlySpan<byte> stored, Span<byte> flags)
    {
        ReadOnlySpan<ulong> words = MemoryMarshal.Cast<byte, ulong>(stored);
        for (int i = 0; i + 1 < words.Length; i++)
        {
            if (words[i] == words[i + 1] && words[i] == (byte)words[i] * 0x0101010101010101UL)
            {
                byte value = (byte)words[i];
                int start = stored[..(8 * i)].LastIndexOfAnyExcept(value) + 1;
                int length = stored[start..].IndexOfAnyExcept(value) is >= 0 and int other ? other : stored.Length - start;
                flags.Slice(start, length).Fill(1);
                i = (start + length) / 8;
            }
        }
    }

    private ReceivedCell Fill(CellCodec codec, ReceivedCell cell)
    {
        ByteRange whole = ByteRange.Between(cell.Position, cell.End), present = whole.Within(ByteRange.Between(0, window.End));
        ReadOnlySpan<byte> stored = window[present.Offset, (int)present.Length];
        int missingAtStart = (int)(present.Offset - whole.Offset);
        if (present != whole)
        {
            byte[] padded = new byte[whole.Length];
            stored.CopyTo(padded.AsSpan(missingAtStart));
            stored = padded;
        }

        codec.ReadPayload(cell.Index, stored, cell.Payload.Span);
        cell.State = cell.Checksum is null ? RowState.Doubtful
            : cell.Checksum == CellCodec.Checksum(cell.Payload.Span) ? RowState.Intact
            : RowState.Suspect;
        if (cell.State != RowState.Intact)
        {
            FindErasures(codec, cell, stored, present, missingAtStart);
        }

        return cell;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindErasures(CellCodec codec, ReceivedCell cell, ReadOnlySpan<byte> stored, ByteRange present, int missingAtStart)
    {
        Span<byte> flags = stackalloc byte[stored.Length];
        window.Flags(present.Offset, (int)present.Length).CopyTo(flags[missingAtStart..]);
        flags[..missingAtStart].Fill(1);
        flags[(missingAtStart + (int)present.Length)..].Fill(1);
        FlagRuns(stored, flags);
        if (!flags.Contains((byte)1))
        {
            return;
        }

        cell.ErasedBytes = new BitArray(cell.Payload.Length);
        int rotation = codec.Label.Layout.Rotation(cell.Index);
        for (int column = 0, at = rotation + CellHeader.Size; column < cell.Payload.Length; column++, at++)
        {
            cell.ErasedBytes[column] = flags[at < flags.Length ? at : at - flags.Length] != 0;
        }
    }
}
