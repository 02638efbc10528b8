using System.Buffers.Binary;
using System.Numerics;

namespace FecStream.Packing;

/// <summary>
/// A way to store symbols in bits: each run of so many symbols is one number in base q, lowest digit first, and takes so many
/// bits. Bits fill a byte from its lowest.
/// </summary>
internal sealed class SymbolRun
{
    /// <summary>A run this long can be read with one load, wherever in a byte it begins.</summary>
    public const int MostBits = 57;

    // Up to this many bits, the digits of every number are kept in a table.
    private const int TableBits = 12;

    private readonly uint _q;
    private readonly Lazy<int[]>? _digits;

    public SymbolRun(int q, int symbols, int bits)
    {
        (_q, Symbols, Bits) = ((uint)q, symbols, bits);
        _digits = bits <= TableBits && symbols > 1 ? new(ListDigits) : null;
    }

    public int Symbols { get; }

    public int Bits { get; }

    /// <summary>The most bits that so many symbols can hold, whatever the bits are.</summary>
    public static int BitsHeld(int q, int symbols) => (int)BigInteger.Pow(q, symbols).GetBitLength() - 1;

    /// <summary>The fewest bits that can hold so many symbols, whatever the symbols are.</summary>
    public static int BitsNeeded(int q, int symbols) => (int)(BigInteger.Pow(q, symbols) - 1).GetBitLength();

    /// <summary>The first and the last byte that a symbol depends on.</summary>
    public (int First, int Last) BytesOf(int column) => (column / Symbols * Bits / 8, ((((column / Symbols) + 1) * Bits) - 1) / 8);

    /// <summary>Reads whole runs. A number too large for its run is damage like any other, and loses its top digit.</summary>
    public void Unpack(ReadOnlySpan<byte> bytes, Span<int> symbols)
    {
        ReadOnlySpan<int> table = _digits?.Value;
        int count = Symbols;
        ulong mask = (1UL << Bits) - 1;
        for (int at = 0, bit = 0; at < symbols.Length; at += count, bit += Bits)
        {
            ulong number = (Load(bytes[(bit >> 3)..]) >> (bit & 7)) & mask;
            if (table.IsEmpty)
            {
                Split(number, symbols.Slice(at, count));
            }
            else
            {
                table.Slice((int)number * count, count).CopyTo(symbols[at..]);
            }
        }
    }

    /// <summary>Writes whole runs, and zeroes after them. A number too large for its bits loses its top.</summary>
    public void Pack(ReadOnlySpan<int> symbols, Span<byte> bytes)
    {
        ulong pending = 0, mask = (1UL << Bits) - 1;
        int written = 0, bits = 0;
        for (int at = 0; at < symbols.Length; at += Symbols)
        {
            ReadOnlySpan<int> run = symbols.Slice(at, Symbols);
            ulong number = 0;
            for (int digit = run.Length - 1; digit >= 0; digit--)
            {
                number = (number * _q) + (uint)run[digit];
            }

            pending |= (number & mask) << bits;
            for (bits += Bits; bits >= 8; bits -= 8, pending >>= 8)
            {
                bytes[written++] = (byte)pending;
            }
        }

        if (bits > 0)
        {
            bytes[written++] = (byte)pending;
        }

        bytes[written..].Clear();
    }

    private static ulong Load(ReadOnlySpan<byte> bytes)
    {
        if (BinaryPrimitives.TryReadUInt64LittleEndian(bytes, out ulong value))
        {
            return value;
        }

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

    private int[] ListDigits()
    {
        int[] digits = new int[Symbols << Bits];
        for (int number = 0; number < 1 << Bits; number++)
        {
            Split((ulong)number, digits.AsSpan(number * Symbols, Symbols));
        }

        return digits;
    }
}
