namespace FecStream.Files;

/// <summary>
/// A folder, or a single file, as it is on the disk now. Its own path may lead through links; nothing inside it does.
/// </summary>
/// <param name="Root">Its full path, with every link followed.</param>
/// <param name="IsFolder">Which of the two it is.</param>
internal sealed record Tree(string Root, bool IsFolder)
{
    public const string SetExtension = ".fecp";

    private static readonly StringComparison PathComparison =
        OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;

    /// <summary>The folder that holds its entries.</summary>
    public string Folder => IsFolder ? Root : Path.GetDirectoryName(Root)!;

    /// <summary>The paths that some entries have now, by those under which they are recorded.</summary>
    public IReadOnlyDictionary<string, string>? Renamed { get; init; }

    /// <summary>The full path with every link followed, as far as it exists.</summary>
    public static string Resolve(string path)
    {
        string full = Path.TrimEndingDirectorySeparator(FileSystem.FullPath(path));
        if (Libc.RealPath(path) is string whole)
        {
            return whole;
        }

        // From the root down, so that the work is bounded by what exists, and not by what a file of settings may name.
        string real = Path.GetPathRoot(full)!;
        int start = real.Length;
        while (start < full.Length)
        {
            int end =
                full.IndexOf(Path.DirectorySeparatorChar, start) is >= 0 and int separator ? separator : full.Length;
            if (FollowLastName(Path.Join(real, full.AsSpan(start..end))) is not string next)
            {
                break;
            }

            (real, start) = (next, Math.Min(end + 1, full.Length));
        }

        return Path.Join(real, full.AsSpan(start));
    }

    /// <summary>
    /// Whether two full paths are surely, or on this system probably, one file. A disk may ignore letter case.
    /// </summary>
    public static bool AreOneFile(string a, string b) => a.Equals(b, PathComparison)
        || (FileStat.Of(a)?.Identity is > 0 and ulong identity && identity == FileStat.Of(b)?.Identity);

    /// <summary>
    /// Finds what a set protects. For a run that writes, a link is followed only if the caller named it.
    /// </summary>
    /// <exception cref="ArgumentException">There is no telling, or it is the wrong kind of thing.</exception>
    public static Tree Of(string setPath, SetIndex index, string? given, bool writes)
    {
        SetPreface preface = index.Preface;
        string kind = preface.IsFolder ? "folder" : "file";
        bool isNamed = given is not null && (preface.IsFolder || !FileSystem.IsFolder(given));
        string? guess = isNamed || preface.IsPart ? null : Guess(FileSystem.FullPath(setPath), index, given);
        string root = (isNamed ? given : guess) ?? throw new ArgumentException(
            $"'{setPath}' protects the {kind} '{preface.Name}', which is not beside it. Say where it "
                + "is, or is to be (--base).");
        if (writes && !isNamed && FileStat.Of(root)?.Kind == EntryKind.Link)
        {
            throw new ArgumentException(
                $"'{root}' is a link. If it leads to the {kind} to repair, name it as the base (--base).");
        }

        return !FileSystem.Exists(root) || IsOfItsKind(root, preface)
            ? new Tree(Resolve(root), preface.IsFolder)
            : throw new ArgumentException($"'{setPath}' protects a {kind}, and '{root}' is not one.");
    }

    /// <summary>
    /// This tree; or the recorded folder inside it, if that is plainly meant, as it would be for a single file.
    /// </summary>
    public Tree OrTheFolderInside(SetIndex index)
    {
        if (!IsFolder || index.Preface.IsPart || index.Preface.Name.StartsWith('.') || !IsUsable(index.Preface.Name)
            || FileStat.Of(PathOf(index.Preface.Name))?.Kind != EntryKind.Folder)
        {
            return this;
        }

        Tree inner = this with { Root = PathOf(index.Preface.Name) };
        List<string> sample = [.. index.Entries.All.Where(entry => entry.Kind == EntryKind.File && IsUsable(entry.Path))
            .Take(1000).Select(entry => entry.Path)];
        return sample.Count(path => FileSystem.IsFile(inner.PathOf(path))) > sample.Count(path =>
            FileSystem.IsFile(PathOf(path)))
            ? inner
            : this;
    }

    /// <summary>The path that an entry has now.</summary>
    public string Current(string entry) => Renamed?.GetValueOrDefault(entry) ?? entry;

    /// <summary>The full path of an entry.</summary>
    public string PathOf(string entry) =>
        !IsFolder ? Root
        : IsUsable(Current(entry)) ? Path.Join(Root, Current(entry).Replace('/', Path.DirectorySeparatorChar))
        : throw new IOException("this system cannot have such a name");

    /// <summary>The first part of an entry's path that is not a plain folder, if there is one.</summary>
    public string? ObstacleOnTheWayTo(string entry) =>
        Entry.FoldersOf(Current(entry))
            .FirstOrDefault(folder =>
                !IsUsable(folder) || FileStat.Of(Path.Join(Root, folder))?.Kind != EntryKind.Folder);

    public bool Contains(string fullPath) =>
        fullPath.Equals(Root, PathComparison)
            || (IsFolder && fullPath.StartsWith(Path.Join(Root, " ")[..^1], PathComparison));

    /// <summary>The paths of the folders inside it on which a file system is mounted.</summary>
    public List<string> Mounts() => [.. DriveInfo.GetDrives().Select(drive => drive.Name)
        .Where(path => path.Length > Root.Length && Contains(path))
        .Select(path => Path.GetRelativePath(Root, path)).Distinct().Order(StringComparer.Ordinal)];

    // Null if there is no such name.
    private static string? FollowLastName(string path)
    {
        if (!OperatingSystem.IsWindows())
        {
            return Libc.RealPath(path);
        }

        FileSystemInfo item = Directory.Exists(path) ? new DirectoryInfo(path) : new FileInfo(path);
        return !item.Exists ? null
            : item.LinkTarget is null ? path : item.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
    }

    private static string? Guess(string setPath, SetIndex index, string? givenFolder)
    {
        SetPreface preface = index.Preface;
        string name = Path.GetFileName(setPath), folder = givenFolder ?? Path.GetDirectoryName(setPath)!;
        string? stem = name.EndsWith(SetExtension, StringComparison.OrdinalIgnoreCase)
            && name[..^SetExtension.Length] is not ("" or "." or "..") and string rest ? rest : null;

        // The recorded name may be a stranger's choice, so it is not followed to something hidden.
        string? recorded = preface.Name.StartsWith('.') || !IsUsable(preface.Name) ? null : preface.Name;
        string? found = new[] { stem, recorded }.OfType<string>()
            .Select(candidate => Path.Join(folder, candidate))
            .FirstOrDefault(path => IsOfItsKind(path, preface));
        found ??= givenFolder is null && preface.IsFolder ? EnclosingFolder.Find(folder, index) : null;

        // What is not there is missing, unless the parity file seems to lie inside it.
        bool isMissing = (stem == preface.Name || (givenFolder is not null && recorded is not null))
            && !(preface.IsFolder && Path.GetFileName(folder) == preface.Name);
        return found ?? (isMissing ? Path.Join(folder, preface.Name) : null);
    }

    private static bool IsOfItsKind(string path, SetPreface preface) =>
        preface.IsFolder ? FileSystem.IsFolder(path) : FileSystem.IsFile(path);

    // Only Linux can have names that are not UTF-8.
    public static bool IsUsable(string entry) =>
        OperatingSystem.IsLinux()
            || (!RawNames.IsRaw(entry) && (!OperatingSystem.IsWindows() || IsUsableOnWindows(entry)));

    // A backslash or a colon would lead somewhere else, and so would a dot or space at the end of a name.
    private static bool IsUsableOnWindows(string entry) =>
        entry.Split('/', StringSplitOptions.RemoveEmptyEntries).All(name =>
            name.IndexOfAny(Path.GetInvalidFileNameChars()) < 0 && name[^1] is not ('.' or ' ')
            && !Path.GetFullPath(name).StartsWith(@"\\.\", StringComparison.Ordinal));
}
