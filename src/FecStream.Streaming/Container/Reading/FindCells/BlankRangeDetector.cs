using System.Collections;
using System.Runtime.InteropServices;

namespace FecStream.Streaming;

/// <summary>
/// Finds erasures that nobody flagged. Stored bytes are masked, so sixteen equal ones in a row do not happen by chance,
/// while a sector that was zeroed, trimmed or never written is nothing else.
/// </summary>
internal static class BlankRangeDetector
{
    /// <summary>Adds the blank runs of a cell to its flags, which are made if need be.</summary>
    public static void Flag(CellCodec codec, int index, ref ReceivedCell cell)
    {
        Span<byte> stored = stackalloc byte[cell.Payload.Length];
        codec.Mask(index, cell.Payload.Span, stored);
        ReadOnlySpan<ulong> words = MemoryMarshal.Cast<byte, ulong>(stored);
        for (int i = 0; i + 1 < words.Length; i++)
        {
            if (words[i] != words[i + 1] || words[i] != (byte)words[i] * 0x0101010101010101UL)
            {
                continue;
            }

            byte value = (byte)words[i];
            cell.ErasedBytes ??= new BitArray(stored.Length);
            int at = stored[..(8 * i)].LastIndexOfAnyExcept(value) + 1;
            for (; at < stored.Length && stored[at] == value; at++)
            {
                cell.ErasedBytes[at] = true;
            }

            i = at / 8;
        }
    }
}
