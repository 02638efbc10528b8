using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FecStream.Packing;

/// <summary>
/// Packs symbols of GF(q) into bits, and unpacks them. Each chunk of <see cref="Symbols"/> symbols is read as one
/// number in base q, lowest digit first, and is stored in <see cref="Bits"/> bits. Each byte is filled from its lowest
/// bit.
/// </summary>
internal sealed class SymbolPacker
{
    /// <summary>
    /// The most bits in a chunk. A chunk of this size can be read with one 64-bit load, wherever in a byte it begins.
    /// </summary>
    public const int MaxBits = 57;

    // For chunks of up to this many bits, unpacking looks up the digits in a table and does not divide.
    private const int TableBits = 12;

    private readonly uint _q;
    private readonly ulong _valueCount;
    private readonly Lazy<Digits[]>? _digits;

    public SymbolPacker(int q, int symbols, int bits)
    {
        (_q, _valueCount, Symbols, Bits) = ((uint)q, (ulong)BigInteger.Pow(q, symbols), symbols, bits);
        _digits = bits <= TableBits && symbols is > 1 and <= Digits.Capacity ? new(ListDigits) : null;
    }

    public int Symbols { get; }

    public int Bits { get; }

    /// <summary>The largest number of arbitrary bits that the given number of symbols can represent.</summary>
    public static int BitsHeld(int q, int symbols) => (int)BigInteger.Pow(q, symbols).GetBitLength() - 1;

    /// <summary>The smallest number of bits that can represent the given number of arbitrary symbols.</summary>
    public static int BitsNeeded(int q, int symbols) => (int)(BigInteger.Pow(q, symbols) - 1).GetBitLength();

    /// <summary>The range of bytes in a row that holds the chunk containing the given column's symbol.</summary>
    public Range BytesOf(int column) => (column / Symbols * Bits / 8)..(((((column / Symbols) + 1) * Bits) + 7) / 8);

    /// <summary>Unpacks a whole number of chunks from bytes into symbols.</summary>
    /// <returns>
    /// False if the value of a chunk is too large for its number of symbols. Such a chunk is damaged, and is unpacked
    /// without its highest digit.
    /// </returns>
    public bool Unpack(ReadOnlySpan<byte> bytes, Span<int> symbols)
    {
        ReadOnlySpan<Digits> table = _digits?.Value;
        (int count, int bits) = (Symbols, Bits);
        ulong mask = (1UL << bits) - 1, largest = 0;
        for (int at = 0, bit = 0; at < symbols.Length; at += count, bit += bits)
        {
            ulong number = (Load(bytes[(bit >> 3)..]) >> (bit & 7)) & mask;
            largest = Math.Max(largest, number);
            if (!table.IsEmpty && at + Digits.Capacity <= symbols.Length)
            {
                // A copy of fixed size is a single move instruction. The next chunk overwrites the surplus digits.
                MemoryMarshal.Cast<int, Digits>(symbols.Slice(at, Digits.Capacity))[0] = table[(int)number];
            }
            else
            {
                Split(number, symbols.Slice(at, count));
            }
        }

        return largest < _valueCount;
    }

    /// <summary>
    /// Packs a whole number of chunks, and zeroes the remaining bytes. A chunk whose value does not fit its bits loses
    /// its highest bits.
    /// </summary>
    public void Pack(ReadOnlySpan<int> symbols, Span<byte> bytes)
    {
        (int count, int bits, ulong q) = (Symbols, Bits, _q);
        ulong pending = 0, mask = (1UL << bits) - 1;
        int written = 0, held = 0;
        for (int at = 0; at < symbols.Length; at += count)
        {
            ulong number = 0, place = 1;
            foreach (int digit in symbols.Slice(at, count))
            {
                (number, place) = (number + (place * (uint)digit), place * q);
            }

            pending |= (number & mask) << held;
            for (held += bits; held >= 8; held -= 8, pending >>= 8)
            {
                bytes[written++] = (byte)pending;
            }
        }

        if (held > 0)
        {
            bytes[written++] = (byte)pending;
        }

        bytes[written..].Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Load(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length >= sizeof(ulong))
        {
            return BinaryPrimitives.ReadUInt64LittleEndian(bytes);
        }

        ulong value = 0;
        for (int i = 0; i < bytes.Length; i++)
        {
            value |= (ulong)bytes[i] << (8 * i);
        }

        return value;
    }

    private void Split(ulong number, Span<int> digits)
    {
        for (int digit = 0; digit < digits.Length; digit++)
        {
            (number, ulong rest) = number < _q ? (0, number) : Math.DivRem(number, _q);
            digits[digit] = (int)rest;
        }
    }

    private Digits[] ListDigits()
    {
        Digits[] table = new Digits[1 << Bits];
        for (int number = 0; number < table.Length; number++)
        {
            Split((ulong)number, table[number][..Symbols]);
        }

        return table;
    }

    /// <summary>The base-q digits of one chunk, in a fixed-size array.</summary>
    [InlineArray(Capacity)]
    private struct Digits
    {
        public const int Capacity = 8;

        private int _first;
    }
}
