using System.IO.Hashing;

namespace FecStream.Files;

/// <summary>
/// The names of the files that a run makes for itself. They follow from what they are for, so the next run finds what a
/// killed one left. They are never protected.
/// </summary>
internal static class OwnFiles
{
    /// <summary>It also marks a folder as one that holds the service's parity.</summary>
    public const string FolderNotes = "fecstream-folder.json";

    /// <summary>The folder for undo records inside a parity folder.</summary>
    public const string SharedUndoFolder = "undo";

    private const string Prefix = ".fecstream-";

    public static string Temporary(string purpose) => $"{Prefix}{Key(purpose)}.partial";

    public static string Journal(string setName) => $"{Prefix}{Key(setName)}.journal";

    /// <summary>The name under which a journal waits whose file could not be written.</summary>
    public static string ParkedJournal(string setName, int entry) => $"{Prefix}{Key(setName)}{entry:x8}.journal";

    /// <summary>Whether a name is that of a journal of a set, parked or not.</summary>
    public static bool IsJournalOf(string name, string setName) =>
        IsOne(name) && !IsTemporary(name) && name.StartsWith(Prefix + Key(setName), StringComparison.Ordinal);

    /// <summary>The folder for the undo records of a set that has a parity file of its own.</summary>
    public static string UndoFolder(string setName) => Shortened(setName) + ".undo";

    public static bool IsOne(string name) =>
        name.Length - Prefix.Length is 24 or 32 && name.StartsWith(Prefix, StringComparison.Ordinal)
            && name[^8..] is ".partial" or ".journal";

    public static bool IsTemporary(string name) => IsOne(name) && name[^8..] == ".partial";

    /// <summary>The first of NAME, NAME.2, NAME.3 and so on that nothing in a folder has.</summary>
    /// <param name="wanted">NAME.</param>
    /// <param name="folder">The folder.</param>
    /// <param name="reserved">Names that are promised to other files. The result is added to them.</param>
    public static string FreeName(string wanted, string folder = "", HashSet<string>? reserved = null) =>
        Enumerable.Range(1, int.MaxValue)
            .Select(number => number == 1 ? wanted : $"{wanted}.{number}")
            .First(name => FileStat.Of(Path.Join(folder, name)) is null && reserved?.Add(name) != false);

    /// <summary>A path whose last name is cut, if need be, so that it has room for an ending and a number.</summary>
    public static string Shortened(string path)
    {
        const int LongestName = 255;
        int nameAt = path.LastIndexOf('/') + 1;
        while (RawNames.ToBytes(path[nameAt..]).Length > LongestName - 20 || char.IsHighSurrogate(path[^1]))
        {
            path = path[..^1];
        }

        return path;
    }

    private static string Key(string text) => $"{XxHash3.HashToUInt64(RawNames.ToBytes(text)):x16}";
}
