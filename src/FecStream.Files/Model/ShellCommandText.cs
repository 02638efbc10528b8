using System.Globalization;

namespace FecStream.Files;

/// <summary>
/// Formats arguments for the command lines that messages suggest, so that a user can paste them into a shell.
/// </summary>
internal static class ShellCommandText
{
    private const int MaxPatternsShown = 25;

    /// <summary>Returns an exception's message, followed by the options for its <see cref="NextStep"/>.</summary>
    public static string Explain(Exception failure) => failure.Message + failure.GetNextStep() switch
    {
        NextStep.NameBase => " Use --base.",
        NextStep.UpdateOrReplaceSet => " Use --update or --force.",
        NextStep.AcceptEmptyFolder => " If you deleted the files, add --accept '**'.",
        NextStep.AcceptEmptyFolderIncrementally =>
            " If you deleted the files, run 'fecstream protect --incremental' on it with --accept '**'",
        NextStep.AllowOverwrite => " To replace it, use --force.",
        NextStep.NameBaseOrCopy => " Use --base or --to.",
        _ => "",
    };

    /// <summary>
    /// Quotes one argument if necessary. Control characters and bytes that are not UTF-8 are written as hexadecimal
    /// escapes.
    /// </summary>
    public static string Quoted(string word)
    {
        if (word.Length > 0 && word.All(character => char.IsLetterOrDigit(character) || "._/-".Contains(character)))
        {
            return word;
        }

        return !NonUtf8Names.IsRaw(word) && !word.Any(PrintableText.IsUnsafe)
            ? $"'{word.Replace("'", @"'\''")}'"
            : $"$'{string.Concat(NonUtf8Names.ToBytes(word).Select(Escaped))}'";

        static string Escaped(byte value) => value is >= 0x20 and < 0x7F and not ((byte)'\'' or (byte)'\\')
            ? $"{(char)value}"
            : string.Create(CultureInfo.InvariantCulture, $"\\x{value:X2}");
    }

    /// <summary>
    /// Repeats an option such as --only for each path. If there are too many paths, it gives the option once with a
    /// placeholder.
    /// </summary>
    public static string ForEach(string option, IReadOnlyCollection<string> paths) => paths.Count > MaxPatternsShown
        ? $"{option} PATTERN"
        : string.Join(' ', paths.Select(path => $"{option} {Quoted(PathSelection.PatternFor(path))}"));
}
