using System.Buffers.Binary;
using FecStream.Decoding;
using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Codes;

/// <summary>
/// The default Reed-Solomon code with eight parity bytes, for one word at a time. It protects headers, which must be
/// decoded before any rows can be assembled. The parity fits a 64-bit number, so encoding takes two table look-ups for
/// each byte.
/// </summary>
internal sealed class ShortWordCode
{
    public const int ParityBytes = 8;

    private readonly int _dataBytes;
    private readonly PowerSumChecks _checks;
    private readonly byte[] _syndromeMatrix;

    // For each data byte, the parity of each value of its low nibble, then of its high nibble.
    private readonly ulong[] _parities;

    public ShortWordCode(int dataBytes)
    {
        _dataBytes = dataBytes;
        _checks = ReedSolomonCode.ChecksOf(dataBytes, ParityBytes);
        _syndromeMatrix = _checks.SyndromeMatrix(dataBytes, ParityBytes);
        _parities = new ulong[dataBytes * 32];
        byte[] generator = _checks.ParityMatrix(dataBytes);
        for (int entry = 0; entry < _parities.Length; entry++)
        {
            byte value = (byte)((entry & 15) << ((entry & 16) / 4));
            for (int i = 0; i < ParityBytes; i++)
            {
                _parities[entry] |= (ulong)Gf256.Multiply(generator[(i * dataBytes) + (entry / 32)], value) << (8 * i);
            }
        }
    }

    /// <summary>
    /// The parity, as a little-endian number, of a word that has these bytes from <paramref name="position"/> on and
    /// zeroes elsewhere. The code is linear, so XORing the parities of the pieces of a word gives the parity of the
    /// whole word.
    /// </summary>
    public ulong Parity(ReadOnlySpan<byte> bytes, int position = 0)
    {
        ReadOnlySpan<ulong> parities = _parities.AsSpan(32 * position);
        ulong parity = 0;
        for (int i = 0; i < bytes.Length; i++)
        {
            parity ^= parities[(32 * i) + (bytes[i] & 15)] ^ parities[(32 * i) + 16 + (bytes[i] >> 4)];
        }

        return parity;
    }

    public bool IsCodeword(ReadOnlySpan<byte> word) => Differences(word) == 0;

    /// <summary>Makes a decoder for <see cref="TryCorrect"/>. Each thread needs its own.</summary>
    public ErrataDecoder NewDecoder() => new(_checks, RowDamage.Unknown, RowKernels.Best);

    /// <summary>
    /// Corrects e errors and f erasures in place if 2e + f + spare is at most 8. On failure the word is unchanged.
    /// </summary>
    public bool TryCorrect(Span<byte> word, ReadOnlySpan<int> erasures, ErrataDecoder decoder, int spare = 0)
    {
        ulong differences = Differences(word);
        Span<byte> syndromes = stackalloc byte[ParityBytes];
        for (int entry = 0; entry < _syndromeMatrix.Length; entry++)
        {
            syndromes[entry / ParityBytes] ^= Gf256.Multiply(
                _syndromeMatrix[entry], (byte)(differences >> (8 * (entry % ParityBytes))));
        }

        if (!decoder.TryDecode(syndromes, erasures, spare))
        {
            return false;
        }

        for (int i = 0; i < decoder.Rows.Length; i++)
        {
            word[decoder.Rows[i]] ^= decoder.Values[i];
        }

        return true;
    }

    // The stored parity XOR the parity recomputed from the data, which is zero exactly for a codeword.
    private ulong Differences(ReadOnlySpan<byte> word) =>
        Parity(word[.._dataBytes]) ^ BinaryPrimitives.ReadUInt64LittleEndian(word[_dataBytes..]);
}
