using System.IO.Hashing;
using System.Text;

namespace FecStream.Files;

/// <summary>
/// The names of the files that a run makes for itself. They follow from what they are for, so the next run finds what a killed
/// one left. They are never protected.
/// </summary>
internal static class OwnFiles
{
    private const string Prefix = ".fecstream-";

    public static string Temporary(string purpose) => $"{Prefix}{Key(purpose)}.partial";

    public static string Journal(string setName) => $"{Prefix}{Key(setName)}.journal";

    public static bool IsOne(string name) =>
        name.Length == Prefix.Length + 24 && name.StartsWith(Prefix, StringComparison.Ordinal)
            && name[^8..] is ".partial" or ".journal";

    public static bool IsTemporary(string name) => IsOne(name) && name[^8..] == ".partial";

    private static string Key(string text) => $"{XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(text)):x16}";
}
