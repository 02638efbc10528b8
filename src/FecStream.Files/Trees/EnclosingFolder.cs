namespace FecStream.Files;

/// <summary>
/// Finds the protected folder when the parity file is stored inside it, even if the folder has been renamed.
/// </summary>
/// <remarks>
/// A parity file may come from an untrusted source, and must not be able to claim the folder that it was downloaded to.
/// So at least half of the files in the folder must be listed in the set with the right size.
/// </remarks>
internal static class EnclosingFolder
{
    private const int MaxSample = 1000;

    /// <summary>
    /// Returns the parity file's own folder or the nearest parent folder that matches the set; null if none does.
    /// </summary>
    public static string? Find(string parityFolder, SetIndex index)
    {
        string pathToParityFolder = "";
        for (string? folder = parityFolder; folder is not null; folder = Path.GetDirectoryName(folder))
        {
            bool listsParityFolder =
                pathToParityFolder == "" || index.Entries.All.Any(entry => entry.Path == pathToParityFolder);
            bool fits = false;
            FileErrors.Try(() => fits = listsParityFolder && Fits(new ProtectedTree(folder, IsFolder: true), index));
            if (fits)
            {
                return folder;
            }

            pathToParityFolder = $"{Path.GetFileName(folder)}/{pathToParityFolder}".TrimEnd('/');
        }

        return null;
    }

    /// <summary>
    /// The fraction of a set's files that exist in a folder with their recorded paths and sizes, estimated from a
    /// sample.
    /// </summary>
    public static double FractionOfFilesPresent(ProtectedTree tree, SetIndex index) => index.Entries.All.Where(IsFile)
        .Take(MaxSample)
        .Select(file =>
            ProtectedTree.IsValidOnThisSystem(file.Path)
                && FileStat.Of(tree.PathOf(file.Path))?.Size == file.Size ? 1 : 0)
        .DefaultIfEmpty().Average();

    private static bool Fits(ProtectedTree tree, SetIndex index)
    {
        if (FractionOfFilesPresent(tree, index) == 0)
        {
            return false;
        }

        TreeWalker walker = new(tree, index.Preface, setPath: "", onProblem: _ => { });
        Dictionary<string, long> present = walker.Walk(CancellationToken.None)
            .Where(entry =>
                IsFile(entry) && !entry.Path.Contains(ProtectedTree.SetExtension, StringComparison.OrdinalIgnoreCase))
            .Take(MaxSample).ToDictionary(file => file.Path, file => file.Size);
        int listed =
            index.Entries.All.Count(entry => IsFile(entry) && present.GetValueOrDefault(entry.Path, -1) == entry.Size);
        return 2 * listed >= present.Count;
    }

    private static bool IsFile(TreeEntry entry) => entry.Kind == EntryKind.File;
}
