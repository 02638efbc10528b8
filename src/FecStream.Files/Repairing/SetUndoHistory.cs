namespace FecStream.Files;

/// <summary>The undo records of a folder or file that is protected by parity sets.</summary>
internal sealed class SetUndoHistory(OperationContext operation, ProtectedTree tree, string[] folders)
    : UndoHistory(operation, tree, folders, CellHashScheme.Instance)
{
    /// <summary>
    /// The folders for a set's undo records: beside the parity file or, if that folder is not writable, with the
    /// protected files. All the parts in a parity folder share one undo folder.
    /// </summary>
    public static string[] FoldersFor(string setPath, ProtectedTree tree, bool isPart)
    {
        string home = Path.GetDirectoryName(setPath) ?? "";
        if (isPart)
        {
            return [Path.Join(home, InternalFileNames.SharedUndoFolder)];
        }

        return setPath == "" ? [] : [.. new[] { home, tree.Folder }.Distinct()
            .Select(folder => Path.Join(folder, InternalFileNames.UndoFolder(Path.GetFileName(setPath))))];
    }

    /// <inheritdoc cref="UndoHistory.HasUnfinishedRepair"/>
    public bool HasUnfinishedRepair(ContentHash hash) => HasUnfinishedRepair(CellHashScheme.ToDigest(hash));

    /// <inheritdoc cref="UndoHistory.FindUnfinishedRepair"/>
    public UndoEntry? UnfinishedRepairOf(ContentHash hash, string fullPath, bool hasRecordedTime) =>
        FindUnfinishedRepair(CellHashScheme.ToDigest(hash), fullPath, hasRecordedTime);
}
