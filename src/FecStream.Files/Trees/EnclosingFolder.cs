namespace FecStream.Files;

/// <summary>
/// Recognises the protected folder around a parity file that lies inside it, whatever it is called now.
/// </summary>
/// <remarks>
/// A parity file may be a stranger's, and must not be able to claim the folder that it was downloaded to. So at least
/// half of the files in the folder must be in the set, with their sizes.
/// </remarks>
internal static class EnclosingFolder
{
    private const int MaxSample = 1000;

    /// <summary>The folder, which is that of the parity file or one above it; null if none fits.</summary>
    public static string? Find(string parityFolder, SetIndex index)
    {
        string wayDown = "";
        for (string? folder = parityFolder; folder is not null; folder = Path.GetDirectoryName(folder))
        {
            bool listsTheWayDown = wayDown == "" || index.Entries.All.Any(entry => entry.Path == wayDown);
            bool fits = false;
            FileErrors.Try(() => fits = listsTheWayDown && Fits(new Tree(folder, IsFolder: true), index));
            if (fits)
            {
                return folder;
            }

            wayDown = $"{Path.GetFileName(folder)}/{wayDown}".TrimEnd('/');
        }

        return null;
    }

    /// <summary>The share of a set's files that a folder has under their names, with their sizes.</summary>
    public static double ShareInPlace(Tree tree, SetIndex index) => index.Entries.All.Where(IsFile).Take(MaxSample)
        .Select(file => Tree.IsUsable(file.Path) && FileStat.Of(tree.PathOf(file.Path))?.Size == file.Size ? 1 : 0)
        .DefaultIfEmpty().Average();

    private static bool Fits(Tree tree, SetIndex index)
    {
        if (ShareInPlace(tree, index) == 0)
        {
            return false;
        }

        Dictionary<string, long> present = new TreeWalker(tree, index.Preface, "", _ =>
            { }).Walk(CancellationToken.None)
            .Where(entry =>
                IsFile(entry) && !entry.Path.Contains(Tree.SetExtension, StringComparison.OrdinalIgnoreCase))
            .Take(MaxSample).ToDictionary(file => file.Path, file => file.Size);
        int listed =
            index.Entries.All.Count(entry => IsFile(entry) && present.GetValueOrDefault(entry.Path, -1) == entry.Size);
        return 2 * listed >= present.Count;
    }

    private static bool IsFile(Entry entry) => entry.Kind == EntryKind.File;
}
