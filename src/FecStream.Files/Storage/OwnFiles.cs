using System.IO.Hashing;
using System.Text;

namespace FecStream.Files;

/// <summary>
/// The names of the files that a run makes for itself. They follow from what they are for, so the next run finds what a killed
/// one left. They are never protected.
/// </summary>
internal static class OwnFiles
{
    /// <summary>It also marks a folder as one that holds the service's parity.</summary>
    public const string FolderNotes = "fecstream-folder.json";

    private const string Prefix = ".fecstream-";

    public static string Temporary(string purpose) => $"{Prefix}{Key(purpose)}.partial";

    public static string Journal(string setName) => $"{Prefix}{Key(setName)}.journal";

    public static bool IsOne(string name) =>
        name.Length == Prefix.Length + 24 && name.StartsWith(Prefix, StringComparison.Ordinal)
            && name[^8..] is ".partial" or ".journal";

    public static bool IsTemporary(string name) => IsOne(name) && name[^8..] == ".partial";

    /// <summary>The first of NAME, NAME.2, NAME.3 and so on that nothing in a folder has.</summary>
    public static string FreeName(string wanted, string folder = "") => Enumerable.Range(1, int.MaxValue)
        .Select(number => number == 1 ? wanted : $"{wanted}.{number}")
        .First(name => FileFacts.Of(Path.Join(folder, name)) is null);

    /// <summary>A path whose last name is cut, if need be, so that it has room for an ending and a number.</summary>
    public static string Shortened(string path)
    {
        const int LongestName = 255;
        int nameAt = path.LastIndexOf('/') + 1;
        while (Encoding.UTF8.GetByteCount(path.AsSpan(nameAt)) > LongestName - 20 || char.IsHighSurrogate(path[^1]))
        {
            path = path[..^1];
        }

        return path;
    }

    private static string Key(string text) => $"{XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(text)):x16}";
}
