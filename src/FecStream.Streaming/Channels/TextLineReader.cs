using System.Text;

namespace FecStream.Streaming;

/// <summary>
/// Reads text files however an editor saved them: UTF-8 or UTF-16, with or without a byte-order mark, any line ends.
/// </summary>
internal static class TextLineReader
{
    public const int MaxLineLength = 65536;

    public static IEnumerable<(int Number, string Text)> ReadLines(Stream stream, int longestLine = MaxLineLength)
    {
        byte[] start = new byte[2];
        int count = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);

        // These files start with a byte-order mark or an ASCII character, and in UTF-16 one byte of an ASCII character
        // is zero.
        Encoding encoding = (count == 2 ? start : []) switch
        {
            [0xFF, 0xFE] or [not 0, 0] => Encoding.Unicode,
            [0xFE, 0xFF] or [0, not 0] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };

        StringBuilder line = new();
        int number = 1;
        char previous = '\0';
        foreach (char character in Decode(stream, encoding, start, count))
        {
            if (character is '\r' or '\u0085' or '\u2028' or '\u2029' || (character == '\n' && previous != '\r'))
            {
                yield return (number++, line.ToString());
                line.Clear();
            }
            else if (character is not ('\n' or '\uFEFF' or '\u200B' or '\u001A'))
            {
                _ = line.Length < longestLine
                    ? line.Append(character)
                    : throw new FormatException($"line {number} is longer than {longestLine} characters");
            }

            previous = character;
        }

        yield return (number, line.ToString());
    }

    private static IEnumerable<char> Decode(Stream stream, Encoding encoding, byte[] start, int count)
    {
        Decoder decoder = encoding.GetDecoder();
        byte[] bytes = new byte[16 * 1024];
        char[] characters = new char[encoding.GetMaxCharCount(bytes.Length)];
        for (start.CopyTo(bytes, 0); count > 0; count = stream.Read(bytes))
        {
            int decoded = decoder.GetChars(bytes, 0, count, characters, 0);
            for (int i = 0; i < decoded; i++)
            {
                yield return characters[i];
            }
        }
    }
}
