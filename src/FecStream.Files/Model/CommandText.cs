using System.Globalization;

namespace FecStream.Files;

/// <summary>Command lines for a user to paste into a shell.</summary>
internal static class CommandText
{
    private const int MaxPatternsShown = 25;

    /// <summary>
    /// One argument, quoted if it needs that. Control characters and bytes that are not UTF-8 are spelt out.
    /// </summary>
    public static string Quoted(string word)
    {
        if (word.Length > 0 && word.All(character => char.IsLetterOrDigit(character) || "._/-".Contains(character)))
        {
            return word;
        }

        return !RawNames.IsRaw(word) && !word.Any(char.IsControl)
            ? $"'{word.Replace("'", @"'\''")}'"
            : $"$'{string.Concat(RawNames.ToBytes(word).Select(Escaped))}'";

        static string Escaped(byte value) => value is >= 0x20 and < 0x7F and not ((byte)'\'' or (byte)'\\')
            ? $"{(char)value}"
            : string.Create(CultureInfo.InvariantCulture, $"\\x{value:X2}");
    }

    /// <summary>
    /// An option such as --only for each of some paths; or once with a placeholder, if they are many.
    /// </summary>
    public static string ForEach(string option, IReadOnlyCollection<string> paths) => paths.Count > MaxPatternsShown
        ? $"{option} PATTERN"
        : string.Join(' ', paths.Select(path => $"{option} {Quoted(PathSelection.PatternFor(path))}"));
}
