namespace FecStream.Files;

/// <summary>
/// Detects folders whose files have all disappeared while the folder itself remains, which is how the mount point of an
/// unmounted disk looks. An update must not treat those files as deleted.
/// </summary>
internal static class UnmountedFolderDetector
{
    /// <param name="tree">The protected folder.</param>
    /// <param name="exclude">The exclude patterns. A folder that holds only excluded files counts as empty.</param>
    /// <param name="recorded">The recorded files, each with whether its content is nowhere in the tree now.</param>
    /// <param name="mountPoints">The folders that had a file system mounted on them.</param>
    /// <returns>
    /// One problem for each outermost emptied folder that was a mount point, or held most of the set's files or bytes.
    /// </returns>
    public static List<FileProblem> Find(
        ProtectedTree tree, IReadOnlyList<string> exclude, IEnumerable<(string Path, long Size, bool IsGone)> recorded,
        IEnumerable<string> mountPoints)
    {
        Dictionary<string, (long Files, long Bytes)> lost = [];
        HashSet<string> withRemainingFiles = [];
        (long allFiles, long allBytes) = (0, 0);
        foreach ((string path, long size, bool isGone) in recorded)
        {
            (allFiles, allBytes) = (allFiles + 1, allBytes + size);
            withRemainingFiles.UnionWith(isGone ? [] : TreeEntry.FoldersOf(path));
            foreach (string folder in isGone ? TreeEntry.FoldersOf(path) : [])
            {
                (long files, long bytes) = lost.GetValueOrDefault(folder);
                lost[folder] = (files + 1, bytes + size);
            }
        }

        HashSet<string> mounts = [.. mountPoints];
        List<FileProblem> problems = [];
        foreach ((string folder, (long files, long bytes)) in lost.OrderBy(pair => pair.Key, TreeEntry.PathOrder))
        {
            bool heldMost = 2 * files > allFiles || 2 * bytes > allBytes;
            bool isInsideTheLast = problems.Count > 0 && TreeEntry.IsInside(folder, problems[^1].Path);
            if (isInsideTheLast || !(heldMost || mounts.Contains(folder)))
            {
                continue;
            }

            // A former mount point need not be empty, because programs may have written files into it while the disk
            // was not mounted.
            bool isUnmounted = mounts.Contains(folder) && !withRemainingFiles.Contains(folder)
                && FolderAt(tree, folder) is { IsMountPoint: false };
            if (isUnmounted || (FolderAt(tree, folder) is not null && HasNoFiles(tree, exclude, folder)))
            {
                string was = mounts.Contains(folder) ? "was a mount point" : "held most of the set";
                problems.Add(new FileProblem(
                    folder, ProblemKind.EmptyFolder,
                    $"it {was}, and its files are gone, as if its disk were not mounted"));
            }
        }

        return problems;
    }

    private static FileStat? FolderAt(ProtectedTree tree, string folder)
    {
        FileStat? stat = null;
        FileErrors.Try(() =>
            stat = tree.FirstParentThatIsNotAFolder(folder + "/") is null ? FileStat.Of(tree.PathOf(folder)) : null);
        return stat;
    }

    private static bool HasNoFiles(ProtectedTree tree, IReadOnlyList<string> exclude, string folder) =>
        new TreeWalker(tree, new StoredSetSettings("", IsFolder: true, 0, 0, exclude), "", _ => { })
            .Walk(CancellationToken.None, from: folder).All(entry => entry.Kind == EntryKind.Folder);
}
