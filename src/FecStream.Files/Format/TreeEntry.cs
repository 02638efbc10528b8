namespace FecStream.Files;

/// <summary>A file, folder or symlink, either as recorded in a parity set or as found on disk.</summary>
/// <param name="Path">The path relative to the protected folder, with forward slashes.</param>
/// <param name="Stat">The entry's kind, size, timestamps and permissions.</param>
/// <param name="Target">The target of a symlink; empty for other kinds.</param>
internal sealed record TreeEntry(string Path, FileStat Stat, string Target = "")
{
    /// <summary>
    /// A file of at least this size starts at a cell boundary, so that a bad sector damages only one cell. Smaller
    /// files are packed together without padding.
    /// </summary>
    public const int AlignedSize = 64 * 1024;

    /// <summary>The maximum length of a path or symlink target, in UTF-8 bytes.</summary>
    public const int MaxPathBytes = 4095;

    /// <inheritdoc cref="Compare"/>
    public static Comparer<string> PathOrder { get; } = Comparer<string>.Create(Compare);

    /// <summary>The entry's zero-based position in the set's list.</summary>
    public int Number { get; init; }

    /// <summary>The offset of the entry's content in the concatenation of all the set's files.</summary>
    public long Offset { get; init; }

    public EntryKind Kind => Stat.Kind;

    public long Size => Stat.Size;

    public long End => Offset + Size;

    public bool IsAligned => Size >= AlignedSize;

    /// <summary>The range of cells that contain any of the file's bytes.</summary>
    public (long First, long End) Cells => Size == 0 ? default : (Offset / Cell.Size, Cell.CountFor(End));

    /// <summary>The range of cells that are completely filled by this file.</summary>
    public (long First, long End) WholeCells =>
        (Cell.CountFor(Offset), Math.Max(Cell.CountFor(Offset), End / Cell.Size));

    /// <summary>
    /// Compares paths in the order in which a set lists them: by their bytes, with a folder's contents directly after
    /// the folder.
    /// </summary>
    public static int Compare(string a, string b)
    {
        int same = a.AsSpan().CommonPrefixLength(b);
        if (same == a.Length || same == b.Length)
        {
            return a.Length - b.Length;
        }

        // Only surrogates sort differently in UTF-16 and as bytes.
        return char.IsSurrogate(a[same]) || char.IsSurrogate(b[same])
            ? NonUtf8Names.ToBytes(a.Replace('/', '\0')).AsSpan()
                .SequenceCompareTo(NonUtf8Names.ToBytes(b.Replace('/', '\0')))
            : Rank(a[same]) - Rank(b[same]);

        static int Rank(char unit) => unit == '/' ? 0 : unit;
    }

    /// <summary>The parent folders of a path, outermost first.</summary>
    public static IEnumerable<string> FoldersOf(string path)
    {
        for (int slash = path.IndexOf('/'); slash >= 0; slash = path.IndexOf('/', slash + 1))
        {
            yield return path[..slash];
        }
    }

    /// <summary>
    /// Returns the given paths and all their parent folders, sorted by <see cref="PathOrder"/> and without duplicates.
    /// </summary>
    public static List<string> WithFolders(IEnumerable<string> paths) =>
        [.. paths.SelectMany(path => FoldersOf(path).Append(path)).Distinct().Order(PathOrder)];

    /// <summary>The parent folder of a path; empty for a top-level path.</summary>
    public static string FolderOf(string path) => path[..Math.Max(0, path.LastIndexOf('/'))];

    /// <summary>
    /// Whether a path is relative and has no empty, "." or ".." names, so that it cannot point outside its folder.
    /// </summary>
    public static bool IsPlainPath(string path) =>
        !path.Contains('\0') && path.Split('/').All(name => name is not ("" or "." or ".."));

    public static string NameOf(string path) => path[(path.LastIndexOf('/') + 1)..];

    public static bool IsInside(string path, string folder) =>
        path.Length > folder.Length && path[folder.Length] == '/' && path.StartsWith(folder, StringComparison.Ordinal);
}
