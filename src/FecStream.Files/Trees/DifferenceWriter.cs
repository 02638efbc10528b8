using System.Buffers;

namespace FecStream.Files;

/// <summary>
/// Writes values for a <see cref="PackedList{T}"/>, each in fewer bytes the more it resembles a model value. The bytes
/// never leave the process, and only <see cref="DifferenceReader"/> reads them.
/// </summary>
internal readonly struct DifferenceWriter(ArrayBufferWriter<byte> output)
{
    private const int MaxNumberBytes = 10;

    /// <summary>Writes seven bits to a byte, lowest first. The top bit of a byte says that more follow.</summary>
    public void Number(long value, long model = 0)
    {
        Span<byte> bytes = output.GetSpan(MaxNumberBytes);
        ulong rest = (ulong)(value ^ model);
        int length = 0;
        for (; rest >= 0x80; rest >>= 7)
        {
            bytes[length++] = (byte)(rest | 0x80);
        }

        bytes[length++] = (byte)rest;
        output.Advance(length);
    }

    /// <summary>
    /// Writes the characters after the prefix that the text shares with the model. They are written as numbers, because
    /// UTF-8 cannot hold the unpaired surrogates that a file name may have.
    /// </summary>
    public void Text(string text, string model)
    {
        int shared = text.AsSpan().CommonPrefixLength(model);
        Number(shared);
        Number(text.Length);
        foreach (char unit in text.AsSpan(shared))
        {
            Number(unit);
        }
    }
}
