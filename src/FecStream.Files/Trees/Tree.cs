namespace FecStream.Files;

/// <summary>
/// A folder, or a single file, as it is on the disk now. Its own path may lead through links; nothing inside it does.
/// </summary>
/// <param name="Root">Its full path, with every link followed.</param>
/// <param name="IsFolder">Which of the two it is.</param>
internal sealed record Tree(string Root, bool IsFolder)
{
    public const string SetExtension = ".fecp";

    /// <summary>The folder that holds its entries.</summary>
    public string Folder => IsFolder ? Root : Path.GetDirectoryName(Root)!;

    /// <summary>The full path with every link followed, as far as it exists.</summary>
    public static string Resolve(string path)
    {
        string full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        return Libc.RealPath(path)
            ?? (Path.GetDirectoryName(full) is string parent ? Path.Join(Resolve(parent), Path.GetFileName(full)) : full);
    }

    /// <summary>Finds what a set protects.</summary>
    /// <exception cref="ArgumentException">There is no telling, or it is the wrong kind of thing.</exception>
    public static Tree Of(string setPath, SetPreface preface, string? given)
    {
        string full = Path.GetFullPath(setPath), name = Path.GetFileName(full), beside = Path.GetDirectoryName(full)!;
        string? stem = name.EndsWith(SetExtension, StringComparison.OrdinalIgnoreCase) && name[..^5] is not ("" or "." or "..")
            ? name[..^5]
            : null;

        // The recorded name may be a stranger's choice, so it is not followed to something hidden.
        string?[] names = [stem, preface.Name.StartsWith('.') || !IsUsable(preface.Name) ? null : preface.Name];
        string folder = given ?? beside;
        string root = given is not null && (preface.IsFolder || !Directory.Exists(given)) ? given
            : names.OfType<string>().Select(candidate => Path.Join(folder, candidate)).FirstOrDefault(IsOfItsKind)
            ?? (stem == preface.Name || (given is not null && names[1] is not null)
                ? Path.Join(folder, preface.Name)
                : throw new ArgumentException(
                    $"'{setPath}' protects the {(preface.IsFolder ? "folder" : "file")} '{preface.Name}', "
                    + "which is not beside it. Say where it is, or is to be, with the base option (--base)."));
        return !Path.Exists(root) || IsOfItsKind(root)
            ? new Tree(Resolve(root), preface.IsFolder)
            : throw new ArgumentException(
                $"'{setPath}' protects a {(preface.IsFolder ? "folder" : "file")}, and '{root}' is not one.");

        bool IsOfItsKind(string path) => preface.IsFolder ? Directory.Exists(path) : File.Exists(path);
    }

    /// <summary>The full path of an entry.</summary>
    public string PathOf(string entry) =>
        !IsFolder ? Root
        : IsUsable(entry) ? Path.Join(Root, entry)
        : throw new IOException("this system cannot have such a name");

    /// <summary>The first part of an entry's path that is not a plain folder, if there is one.</summary>
    public string? ObstacleOnTheWayTo(string entry)
    {
        for (int slash = entry.IndexOf('/'); slash >= 0; slash = entry.IndexOf('/', slash + 1))
        {
            if (FileFacts.Of(PathOf(entry[..slash]))?.Kind != EntryKind.Folder)
            {
                return entry[..slash];
            }
        }

        return null;
    }

    public bool Contains(string fullPath) =>
        fullPath == Root || (IsFolder && fullPath.StartsWith(Path.Join(Root, " ")[..^1], StringComparison.Ordinal));

    // On Windows, a backslash or a colon would lead somewhere else, and so would a dot or space at the end of a name.
    private static bool IsUsable(string entry) => !OperatingSystem.IsWindows() || entry.Split('/').All(name =>
        name.IndexOfAny(Path.GetInvalidFileNameChars()) < 0 && name[^1] is not ('.' or ' ')
        && !Path.GetFullPath(name).StartsWith(@"\\.\", StringComparison.Ordinal));
}
