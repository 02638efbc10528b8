using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FecStream.Kernels;

/// <summary>
/// Vectorised bitwise operations on rows of bytes. Each method ends with a scalar loop that handles the remaining bytes
/// and shows what the method computes.
/// </summary>
internal static class ByteRowOperations
{
    /// <summary>ORs a row into another, which finds the columns where any of several rows is nonzero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Or(Span<byte> target, ReadOnlySpan<byte> row)
    {
        int done = 0;
        if (Vector.IsHardwareAccelerated)
        {
            Span<Vector<byte>> targets = MemoryMarshal.Cast<byte, Vector<byte>>(target);
            ReadOnlySpan<Vector<byte>> sources = MemoryMarshal.Cast<byte, Vector<byte>>(row);
            for (int i = 0; i < sources.Length; i++)
            {
                targets[i] |= sources[i];
            }

            done = sources.Length * Vector<byte>.Count;
        }

        for (; done < row.Length; done++)
        {
            target[done] |= row[done];
        }
    }

    /// <summary>XORs a row into another.</summary>
    /// <remarks>The vectors have a fixed size, because only such code can be compiled ahead of time.</remarks>
    public static void Xor(Span<byte> target, ReadOnlySpan<byte> row)
    {
        Span<Vector128<byte>> targets = MemoryMarshal.Cast<byte, Vector128<byte>>(target);
        ReadOnlySpan<Vector128<byte>> sources = MemoryMarshal.Cast<byte, Vector128<byte>>(row);
        for (int i = 0; i < sources.Length; i++)
        {
            targets[i] ^= sources[i];
        }

        for (int done = sources.Length * Vector128<byte>.Count; done < row.Length; done++)
        {
            target[done] ^= row[done];
        }
    }

    /// <summary>
    /// Copies bytes, XORing them with the little-endian 64-bit words first, first + step, first + 2 * step and so on.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void XorWithCounter(ReadOnlySpan<byte> source, Span<byte> target, ulong first, ulong step)
    {
        int done = 0;
        if (Vector.IsHardwareAccelerated && BitConverter.IsLittleEndian)
        {
            ReadOnlySpan<Vector<ulong>> sources = MemoryMarshal.Cast<byte, Vector<ulong>>(source);
            Span<Vector<ulong>> targets = MemoryMarshal.Cast<byte, Vector<ulong>>(target)[..sources.Length];
            Vector<ulong> counters = Vector.CreateSequence(first, step);
            Vector<ulong> stride = new(step * (ulong)Vector<ulong>.Count);
            for (int i = 0; i < sources.Length; i++, counters += stride)
            {
                targets[i] = sources[i] ^ counters;
            }

            done = sources.Length * Vector<byte>.Count;
        }

        ulong counter = first + ((ulong)(done / sizeof(ulong)) * step);
        for (; done + sizeof(ulong) <= source.Length; done += sizeof(ulong), counter += step)
        {
            BinaryPrimitives.WriteUInt64LittleEndian(
                target[done..], BinaryPrimitives.ReadUInt64LittleEndian(source[done..]) ^ counter);
        }

        for (; done < source.Length; done++, counter >>= 8)
        {
            target[done] = (byte)(source[done] ^ counter);
        }
    }

    /// <summary>Whether any word is equal to the next one.</summary>
    /// <remarks>The vectors have a fixed size, because only such code can be compiled ahead of time.</remarks>
    public static bool HasRepeatedWord(ReadOnlySpan<ulong> words)
    {
        int at = 0;
        if (Vector128.IsHardwareAccelerated && !words.IsEmpty)
        {
            ReadOnlySpan<Vector128<ulong>> next = MemoryMarshal.Cast<ulong, Vector128<ulong>>(words[1..]);
            ReadOnlySpan<Vector128<ulong>> pairs = MemoryMarshal.Cast<ulong, Vector128<ulong>>(words)[..next.Length];
            Vector128<ulong> equal = Vector128<ulong>.Zero;
            for (int i = 0; i < next.Length; i++)
            {
                equal |= Vector128.Equals(pairs[i], next[i]);
            }

            at = equal == Vector128<ulong>.Zero ? next.Length * Vector128<ulong>.Count : 0;
        }

        for (; at + 1 < words.Length; at++)
        {
            if (words[at] == words[at + 1])
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Finds the first offset at which at least two of the next four bytes equal the corresponding bytes of
    /// <paramref name="mark"/>. Returns -1 if there is none.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int IndexOfTwoInFour(ReadOnlySpan<byte> bytes, ReadOnlySpan<byte> mark)
    {
        int at = 0;
        for (; Vector.IsHardwareAccelerated && at + Vector<byte>.Count + 3 <= bytes.Length; at += Vector<byte>.Count)
        {
            Vector<byte> a = Vector.Equals(new Vector<byte>(bytes[at..]), new Vector<byte>(mark[0]));
            Vector<byte> b = Vector.Equals(new Vector<byte>(bytes[(at + 1)..]), new Vector<byte>(mark[1]));
            Vector<byte> c = Vector.Equals(new Vector<byte>(bytes[(at + 2)..]), new Vector<byte>(mark[2]));
            Vector<byte> d = Vector.Equals(new Vector<byte>(bytes[(at + 3)..]), new Vector<byte>(mark[3]));
            if (((a & b) | (c & d) | ((a | b) & (c | d))) != Vector<byte>.Zero)
            {
                break;
            }
        }

        for (; at + 4 <= bytes.Length; at++)
        {
            int matches = 0;
            for (int j = 0; j < 4; j++)
            {
                matches += bytes[at + j] == mark[j] ? 1 : 0;
            }

            if (matches >= 2)
            {
                return at;
            }
        }

        return -1;
    }
}
