namespace FecStream.Files;

/// <summary>A file, folder or link of a set.</summary>
/// <param name="Path">Its path in the protected folder, with forward slashes.</param>
/// <param name="Stat">Its kind, size, time and permissions.</param>
/// <param name="Target">Where a link leads; otherwise empty.</param>
internal sealed record Entry(string Path, FileStat Stat, string Target = "")
{
    /// <summary>
    /// A file of this size or more begins a cell, so that its sectors are cells. Smaller ones are packed.
    /// </summary>
    public const int AlignedSize = 64 * 1024;

    /// <summary>The most bytes in a path or a target, in UTF-8.</summary>
    public const int LongestPath = 4095;

    /// <inheritdoc cref="Compare"/>
    public static Comparer<string> PathOrder { get; } = Comparer<string>.Create(Compare);

    /// <summary>Its place in the list.</summary>
    public int Number { get; init; }

    /// <summary>Where its content begins, with the files laid end to end.</summary>
    public long Offset { get; init; }

    public EntryKind Kind => Stat.Kind;

    public long Size => Stat.Size;

    public long End => Offset + Size;

    public bool IsAligned => Size >= AlignedSize;

    /// <summary>The cells that it touches.</summary>
    public (long First, long End) Cells => Size == 0 ? default : (Offset / Cell.Size, Cell.CountFor(End));

    /// <summary>The cells that hold nothing else.</summary>
    public (long First, long End) WholeCells =>
        (Cell.CountFor(Offset), Math.Max(Cell.CountFor(Offset), End / Cell.Size));

    /// <summary>The order of a list: by the bytes of the paths, with a folder's contents straight after it.</summary>
    public static int Compare(string a, string b)
    {
        int same = a.AsSpan().CommonPrefixLength(b);
        if (same == a.Length || same == b.Length)
        {
            return a.Length - b.Length;
        }

        // Only surrogates sort differently in UTF-16 and as bytes.
        return char.IsSurrogate(a[same]) || char.IsSurrogate(b[same])
            ? RawNames.ToBytes(a.Replace('/', '\0')).AsSpan().SequenceCompareTo(RawNames.ToBytes(b.Replace('/', '\0')))
            : Rank(a[same]) - Rank(b[same]);

        static int Rank(char unit) => unit == '/' ? 0 : unit;
    }

    /// <summary>The paths of the folders that a path lies in, outermost first.</summary>
    public static IEnumerable<string> FoldersOf(string path)
    {
        for (int slash = path.IndexOf('/'); slash >= 0; slash = path.IndexOf('/', slash + 1))
        {
            yield return path[..slash];
        }
    }

    /// <summary>Some paths and their folders, each once, in the order of a list.</summary>
    public static List<string> WithFolders(IEnumerable<string> paths) =>
        [.. paths.SelectMany(path => FoldersOf(path).Append(path)).Distinct().Order(PathOrder)];

    /// <summary>The path of the folder that a path lies in; empty at the top.</summary>
    public static string FolderOf(string path) => path[..Math.Max(0, path.LastIndexOf('/'))];

    /// <summary>Whether a path is only names, so that it cannot be absolute or climb out of its folder.</summary>
    public static bool IsPlainPath(string path) =>
        !path.Contains('\0') && path.Split('/').All(name => name is not ("" or "." or ".."));

    public static string NameOf(string path) => path[(path.LastIndexOf('/') + 1)..];

    public static bool IsInside(string path, string folder) =>
        path.Length > folder.Length && path[folder.Length] == '/' && path.StartsWith(folder, StringComparison.Ordinal);
}
