using System.Globalization;
using System.Text;

namespace FecStream.Cli;

/// <summary>Text for people, on standard error.</summary>
internal static class Messages
{
    public static void Error(string message) => Write([$"fecstream: {message}"]);

    /// <summary>
    /// Writes the lines in one piece, so that those of the other programs in a pipeline do not come between them.
    /// </summary>
    public static void Write(IEnumerable<string> lines)
    {
        try
        {
            Console.Error.Write(Join(lines));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // There is nowhere left to say so, and the exit code must still be the command's own.
        }
    }

    public static string Join(IEnumerable<string> lines) =>
        string.Concat(lines.Select(line => Printable(line) + Environment.NewLine));

    /// <summary>
    /// Spells out the characters with which a file name could move the cursor, start a line or reverse the text, and
    /// any bytes that are not UTF-8.
    /// </summary>
    public static string Printable(string text)
    {
        StringBuilder printable = new();
        foreach (char character in RawNames.Display(text))
        {
            if (char.IsControl(character)
                || character is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069'))
            {
                printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)character:X4}");
            }
            else
            {
                printable.Append(character);
            }
        }

        return printable.ToString();
    }
}
