using System.Globalization;
using System.Text;

namespace FecStream.Files;

/// <summary>Makes names safe to show in a terminal, a log or a page.</summary>
internal static class PrintableText
{
    /// <summary>Whether a character could move the cursor, start a new line or reverse the text direction.</summary>
    public static bool IsUnsafe(char character) =>
        char.IsControl(character) || character is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069');

    /// <summary>Escapes the unsafe characters, and bytes that are not UTF-8.</summary>
    public static string Escape(string text)
    {
        StringBuilder printable = new();
        foreach (char character in NonUtf8Names.Display(text))
        {
            if (IsUnsafe(character))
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
