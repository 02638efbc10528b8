using System.Collections;
using System.Runtime.InteropServices;

namespace FecStream.Streaming;

/// <summary>
/// Finds ranges of one repeated byte in a cell, and flags them as erasures. A zeroed, trimmed or unwritten sector
/// consists of such a range. Stored bytes are masked, so sixteen equal bytes in a row do not occur by chance.
/// </summary>
internal static class BlankRangeDetector
{
    /// <summary>Flags the blank ranges of a cell in its erasure bitmap, and creates the bitmap if needed.</summary>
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
