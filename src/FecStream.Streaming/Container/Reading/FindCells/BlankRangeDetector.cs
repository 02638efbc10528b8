using System.Collections;
using System.Runtime.InteropServices;
using FecStream.Kernels;

namespace FecStream.Streaming;

/// <summary>
/// Finds ranges of one repeated byte in a cell, and flags them as erasures. A zeroed, trimmed or unwritten sector
/// consists of such a range. Stored bytes are masked, so sixteen equal bytes in a row do not occur by chance.
/// </summary>
internal static class BlankRangeDetector
{
    /// <summary>Flags the blank ranges of a cell in its erasure bitmap, and creates the bitmap if needed.</summary>
    /// <param name="codec">The codec of the cell's stripe.</param>
    /// <param name="index">The cell's index in the stripe.</param>
    /// <param name="cell">The cell.</param>
    /// <param name="stored">Working space, as long as the payload.</param>
    public static void Flag(CellCodec codec, int index, ref ReceivedCell cell, Span<byte> stored)
    {
        codec.Mask(index, cell.Payload.Span, stored);
        cell.ErasedBytes = Flag(stored, cell.ErasedBytes);
    }

    /// <summary>Adds the blank ranges of masked bytes to a bitmap, which is created only if there are any.</summary>
    public static BitArray? Flag(ReadOnlySpan<byte> stored, BitArray? erased = null)
    {
        ReadOnlySpan<ulong> words = MemoryMarshal.Cast<byte, ulong>(stored);
        if (!ByteRowOperations.HasRepeatedWord(words))
        {
            return erased;
        }

        for (int i = 0; i + 1 < words.Length; i++)
        {
            if (words[i] != words[i + 1] || words[i] != (byte)words[i] * 0x0101010101010101UL)
            {
                continue;
            }

            byte value = (byte)words[i];
            erased ??= new BitArray(stored.Length);
            int at = stored[..(8 * i)].LastIndexOfAnyExcept(value) + 1;
            for (; at < stored.Length && stored[at] == value; at++)
            {
                erased[at] = true;
            }

            i = at / 8;
        }

        return erased;
    }
}
