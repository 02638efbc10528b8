namespace FecStream.Files;

/// <summary>
/// Searches a tree for a part's renamed files, when a command uses that part alone, without its parity folder.
/// </summary>
internal static class MovedFileSearch
{
    /// <summary>
    /// For a held part, maps each renamed file to its new name, because the service has already accepted the rename.
    /// Any other unlisted file with the size of a missing file becomes a candidate to read in its place.
    /// </summary>
    public static void Find(SetState state, string setPath)
    {
        Dictionary<string, string> renamed = KnownRenames(state.Tree, setPath);
        state.Tree = state.Tree with { Renamed = renamed };
        List<TreeEntry> gone =
            [.. state.Index.Entries.All.Where(entry => entry.Kind == EntryKind.File && IsGone(state.Tree, entry))];
        if (gone.Count == 0)
        {
            return;
        }

        HashSet<long> sizes = [.. gone.Select(file => file.Size)];
        HashSet<string> recorded = [.. state.Index.Entries.All.Select(entry => entry.Path)];
        Dictionary<ulong, TreeEntry> byStableFileId = gone
            .Where(file => file.Stat.StableFileId != 0 && ParityFolder.IsHeldPart(setPath))
            .DistinctBy(file => file.Stat.StableFileId)
            .ToDictionary(file => file.Stat.StableFileId);
        TreeWalker walker = new(state.Tree, state.Index.Preface, setPath, _ => { });
        foreach (TreeEntry file in walker.Walk(state.Operation.Token)
            .Where(entry => entry.Kind == EntryKind.File && !recorded.Contains(entry.Path)))
        {
            if (byStableFileId.Remove(file.Stat.StableFileId, out TreeEntry? record))
            {
                renamed[record.Path] = file.Path;
            }
            else if (sizes.Contains(file.Size))
            {
                state.FilesOfOtherSets.Add(file);
            }
        }
    }

    // Reads the renames from the notes on a held part. A search for missing files would miss a renamed file whose old
    // name is in use again.
    private static Dictionary<string, string> KnownRenames(ProtectedTree tree, string setPath)
    {
        PartNotes? notes = ParityFolder.IsHeldPart(setPath)
            && ParityFolder.NumberOf(Path.GetFileName(setPath)) is int number
            ? FolderNotes.Read(Path.GetDirectoryName(setPath)!).Sets.GetValueOrDefault(number)
            : null;
        return (notes?.HeldFor ?? [])
            .Where(file => file.Path != file.RecordedPath && TreeEntry.IsPlainPath(file.Path)
                && ProtectedTree.IsValidOnThisSystem(file.Path)
                && FileSystem.IsFile(tree.PathOf(file.Path)))
            .DistinctBy(file => file.RecordedPath).ToDictionary(file => file.RecordedPath, file => file.Path);
    }

    private static bool IsGone(ProtectedTree tree, TreeEntry entry) =>
        !ProtectedTree.IsValidOnThisSystem(entry.Path) || !FileSystem.Exists(tree.PathOf(entry.Path));
}
