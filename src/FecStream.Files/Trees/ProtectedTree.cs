namespace FecStream.Files;

/// <summary>
/// The location on disk of the protected folder or single file. It converts the paths of entries to full paths. The
/// path to the root may pass through symlinks, but symlinks inside the tree are never followed.
/// </summary>
/// <param name="Root">The full path of the folder or file, with all symlinks resolved.</param>
/// <param name="IsFolder">True for a folder, and false for a single file.</param>
internal sealed record ProtectedTree(string Root, bool IsFolder)
{
    public const string SetExtension = ".fecp";

    private static readonly StringComparison PathComparison =
        OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;

    /// <summary>The folder that contains the entries: the root, or for a single file its parent folder.</summary>
    public string Folder => IsFolder ? Root : Path.GetDirectoryName(Root)!;

    /// <summary>Maps the recorded paths of renamed entries to their current paths.</summary>
    public IReadOnlyDictionary<string, string>? Renamed { get; init; }

    /// <summary>
    /// Returns a full path with all symlinks resolved. Any trailing names that do not exist are kept as they are.
    /// </summary>
    public static string Resolve(string path)
    {
        string full = Path.TrimEndingDirectorySeparator(FileSystem.FullPath(path));
        if (Libc.RealPath(path) is string whole)
        {
            return whole;
        }

        // Resolve from the root downwards. The work is then limited by the folders that exist, however long a path a
        // settings file contains.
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
    /// Whether two full paths refer to the same file. Outside Linux, paths that differ only in letter case are assumed
    /// to do so.
    /// </summary>
    public static bool AreSameFile(string a, string b) => a.Equals(b, PathComparison)
        || (FileStat.Of(a)?.Identity is > 0 and ulong identity && identity == FileStat.Of(b)?.Identity);

    /// <summary>
    /// Finds the folder or file that a set protects. If the run will write, the root may be a symlink only if the
    /// caller named it explicitly.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The location cannot be determined, or it holds a file where a folder is expected or the reverse.
    /// </exception>
    public static ProtectedTree Of(string setPath, SetIndex index, string? given, bool writes)
    {
        StoredSetSettings preface = index.Preface;
        string kind = preface.IsFolder ? "folder" : "file";
        bool isNamed = given is not null && (preface.IsFolder || !FileSystem.IsFolder(given));
        string? guess = isNamed || preface.IsPart ? null : Guess(FileSystem.FullPath(setPath), index, given);
        string root = (isNamed ? given : guess) ?? throw new ArgumentException(
            $"'{setPath}' protects the {kind} '{preface.Name}', which is not beside it. Say where it "
                + "is, or where to restore it.").WithNextStep(NextStep.NameBase);
        if (writes && !isNamed && FileStat.Of(root)?.Kind == EntryKind.Link)
        {
            throw new ArgumentException(
                $"'{root}' is a link. If it leads to the {kind} to repair, name it as the base.")
                .WithNextStep(NextStep.NameBase);
        }

        return !FileSystem.Exists(root) || HasRecordedKind(root, preface)
            ? new ProtectedTree(Resolve(root), preface.IsFolder)
            : throw new ArgumentException($"'{setPath}' protects a {kind}, and '{root}' is not one.");
    }

    /// <summary>
    /// Returns the subfolder with the set's recorded name if more of the set's files are there than in this folder, and
    /// otherwise this tree. This lets the user name the parent of the protected folder, as they can for a single file.
    /// </summary>
    public ProtectedTree PreferRecordedSubfolder(SetIndex index)
    {
        string name = index.Preface.Name;
        bool mayBeInside = IsFolder && !index.Preface.IsPart && IsSafeToFollow(name);
        if (!mayBeInside || FileStat.Of(PathOf(name))?.Kind != EntryKind.Folder)
        {
            return this;
        }

        ProtectedTree inner = this with { Root = PathOf(name) };
        List<string> sample =
            [.. index.Entries.All.Where(entry => entry.Kind == EntryKind.File && IsValidOnThisSystem(entry.Path))
                .Take(1000).Select(entry => entry.Path)];
        int foundInside = sample.Count(path => FileSystem.IsFile(inner.PathOf(path)));
        int foundHere = sample.Count(path => FileSystem.IsFile(PathOf(path)));
        return foundInside > foundHere ? inner : this;
    }

    /// <summary>
    /// Converts an entry's recorded path to its current path, which differs if the entry was renamed.
    /// </summary>
    public string CurrentPathOf(string entry) => Renamed?.GetValueOrDefault(entry) ?? entry;

    /// <summary>The full path of an entry.</summary>
    public string PathOf(string entry)
    {
        if (!IsFolder)
        {
            return Root;
        }

        string current = CurrentPathOf(entry);
        return IsValidOnThisSystem(current)
            ? Path.Join(Root, current.Replace('/', Path.DirectorySeparatorChar))
            : throw new IOException("this system cannot have such a name");
    }

    /// <summary>
    /// Returns the outermost parent path of an entry that is not a real folder (it is missing, a file or a symlink, for
    /// example); null if all are folders.
    /// </summary>
    public string? FirstParentThatIsNotAFolder(string entry) =>
        TreeEntry.FoldersOf(CurrentPathOf(entry))
            .FirstOrDefault(folder =>
                !IsValidOnThisSystem(folder) || FileStat.Of(Path.Join(Root, folder))?.Kind != EntryKind.Folder);

    public bool Contains(string fullPath) =>
        fullPath.Equals(Root, PathComparison)
            || (IsFolder && fullPath.StartsWith(Path.Join(Root, " ")[..^1], PathComparison));

    /// <summary>The relative paths of the mount points inside the tree.</summary>
    public List<string> Mounts() => [.. DriveInfo.GetDrives().Select(drive => drive.Name)
        .Where(path => path.Length > Root.Length && Contains(path))
        .Select(path => Path.GetRelativePath(Root, path)).Distinct().Order(StringComparer.Ordinal)];

    // Resolves the last name of a path if it is a symlink. Returns null if the path does not exist.
    private static string? FollowLastName(string path)
    {
        if (!OperatingSystem.IsWindows())
        {
            return Libc.RealPath(path);
        }

        FileSystemInfo item = Directory.Exists(path) ? new DirectoryInfo(path) : new FileInfo(path);
        if (!item.Exists)
        {
            return null;
        }

        return item.LinkTarget is null ? path : item.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
    }

    // A recorded name may come from an untrusted parity file, so it must not lead to a hidden file or folder.
    private static bool IsSafeToFollow(string recordedName) =>
        !recordedName.StartsWith('.') && IsValidOnThisSystem(recordedName);

    // Looks next to the parity file (or in the given folder) for the parity file's name without ".fecp", and then for
    // the recorded name. Failing that, it looks for a protected folder that contains the parity file.
    private static string? Guess(string setPath, SetIndex index, string? givenFolder)
    {
        StoredSetSettings preface = index.Preface;
        string name = Path.GetFileName(setPath), folder = givenFolder ?? Path.GetDirectoryName(setPath)!;
        string? stem = name.EndsWith(SetExtension, StringComparison.OrdinalIgnoreCase)
            && name[..^SetExtension.Length] is not ("" or "." or "..") and string rest ? rest : null;

        string? recorded = IsSafeToFollow(preface.Name) ? preface.Name : null;
        string? found = new[] { stem, recorded }.OfType<string>()
            .Select(candidate => Path.Join(folder, candidate))
            .FirstOrDefault(path => HasRecordedKind(path, preface));
        found ??= givenFolder is null && preface.IsFolder ? EnclosingFolder.Find(folder, index) : null;

        // If nothing was found, assume that the protected folder or file was deleted and belongs under its recorded
        // name. Do not assume that if the parity file seems to be inside the protected folder.
        bool isNameConfirmed = stem == preface.Name || (givenFolder is not null && recorded is not null);
        bool seemsToBeInside = preface.IsFolder && Path.GetFileName(folder) == preface.Name;
        return found ?? (isNameConfirmed && !seemsToBeInside ? Path.Join(folder, preface.Name) : null);
    }

    private static bool HasRecordedKind(string path, StoredSetSettings preface) =>
        preface.IsFolder ? FileSystem.IsFolder(path) : FileSystem.IsFile(path);

    /// <summary>
    /// Whether an entry's path is valid on this operating system. Only Linux allows names that are not UTF-8.
    /// </summary>
    public static bool IsValidOnThisSystem(string entry) =>
        OperatingSystem.IsLinux()
            || (!NonUtf8Names.IsRaw(entry) && (!OperatingSystem.IsWindows() || IsUsableOnWindows(entry)));

    // On Windows, a name would refer to a different file or to a device if it had a backslash or colon, ended in a dot
    // or space, or were a reserved name such as NUL.
    private static bool IsUsableOnWindows(string entry) =>
        entry.Split('/', StringSplitOptions.RemoveEmptyEntries).All(name =>
            name.IndexOfAny(Path.GetInvalidFileNameChars()) < 0 && name[^1] is not ('.' or ' ')
            && !Path.GetFullPath(name).StartsWith(@"\\.\", StringComparison.Ordinal));
}
