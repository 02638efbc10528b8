namespace FecStream.Files;

/// <summary>Finds the folders that are there but empty, in the way that the mount point of an unmounted disk is.</summary>
internal static class EmptyFolders
{
    /// <param name="tree">The tree.</param>
    /// <param name="gone">The recorded files whose content is nowhere in the tree now.</param>
    /// <param name="recorded">How many files, and bytes, were recorded in all.</param>
    /// <param name="mountPoints">The folders that had a file system mounted on them.</param>
    /// <returns>Each outermost such folder that was a mount point or held most of the files or bytes.</returns>
    public static List<FileProblem> Find(
        Tree tree, IEnumerable<(string Path, long Size)> gone, (long Files, long Bytes) recorded, IEnumerable<string> mountPoints)
    {
        Dictionary<string, (long Files, long Bytes)> lost = [];
        foreach ((string path, long size) in gone)
        {
            foreach (string folder in Entry.FoldersOf(path))
            {
                (long files, long bytes) = lost.GetValueOrDefault(folder);
                lost[folder] = (files + 1, bytes + size);
            }
        }

        HashSet<string> mounts = [.. mountPoints];
        List<FileProblem> problems = [];
        foreach ((string folder, (long files, long bytes)) in lost.OrderBy(pair => pair.Key, Entry.PathOrder))
        {
            bool heldMost = 2 * files > recorded.Files || 2 * bytes > recorded.Bytes;
            bool isInsideTheLast = problems.Count > 0 && Entry.IsInside(folder, problems[^1].Path);
            if ((heldMost || mounts.Contains(folder)) && !isInsideTheLast && IsThereButEmpty(tree, folder))
            {
                string was = mounts.Contains(folder) ? "was a mount point" : "held most of the set";
                problems.Add(new FileProblem(
                    folder, ProblemKind.EmptyFolder, $"it {was}, and has no files now, as if its disk were not mounted"));
            }
        }

        return problems;
    }

    private static bool IsThereButEmpty(Tree tree, string folder)
    {
        TreeWalker walker = new(tree, new SetPreface("", IsFolder: true, 0, 0, []), "", _ => { });
        bool isEmpty = false;
        FileErrors.Try(() => isEmpty = tree.ObstacleOnTheWayTo(folder + "/") is null
            && walker.Walk(CancellationToken.None, from: folder).All(entry => entry.Kind == EntryKind.Folder));
        return isEmpty;
    }
}
