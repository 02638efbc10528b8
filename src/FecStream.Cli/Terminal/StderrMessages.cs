using System.Globalization;
using System.Text;

namespace FecStream.Cli;

/// <summary>Writes messages for the user to standard error, with unsafe characters escaped.</summary>
internal static class StderrMessages
{
    public static void Error(string message) => Write([$"fecstream: {message}"]);

    /// <summary>
    /// Writes all the lines in one call, so that output from other programs in a shell pipeline cannot come between
    /// them.
    /// </summary>
    public static void Write(IEnumerable<string> lines)
    {
        try
        {
            Console.Error.Write(Join(lines));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // Standard error itself failed, so the failure cannot be reported. It must not change the command's exit
            // code.
        }
    }

    public static string Join(IEnumerable<string> lines) =>
        string.Concat(lines.Select(line => Printable(line) + Environment.NewLine));

    /// <summary>
    /// Escapes bytes that are not UTF-8, and the characters with which a file name could move the cursor, start a new
    /// line or reverse the text direction.
    /// </summary>
    public static string Printable(string text)
    {
        StringBuilder printable = new();
        foreach (char character in NonUtf8Names.Display(text))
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
