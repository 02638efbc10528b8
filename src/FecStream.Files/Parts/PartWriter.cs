namespace FecStream.Files;

/// <summary>Writes a part from a list of files, unless one of them may have rotted since an older part recorded it.</summary>
internal sealed class PartWriter(Work work, Tree tree, double redundancy)
{
    /// <summary>The older part, if there is one.</summary>
    public Part? Old { get; init; }

    /// <summary>Says of a file that differs from the older part, and of its hash, whether it is known not to be rot.</summary>
    public Func<Entry, ContentHash, bool> IsCleared { get; init; } = (_, _) => false;

    /// <summary>
    /// Returns what stood in the way. If that is nothing, the part is on the disk, and in the place of any other.
    /// </summary>
    public List<FileProblem> TryWrite(string path, IEnumerable<Entry> files)
    {
        Dictionary<string, Entry> wanted = files.ToDictionary(file => file.Path);
        SetPreface preface = new(
            Path.GetFileName(tree.Root) is [_, ..] and string name ? name : "root", IsFolder: true,
            FileFacts.Of(tree.Root)?.Mode ?? 0, Math.Round(redundancy, 2), Exclude: [])
        { IsPart = true };
        List<Entry> present =
            [.. new TreeWalker(tree, preface, path, _ => { }).Visit(Entry.WithFolders(wanted.Keys), work.Token)];
        List<FileProblem> problems = [.. wanted.Values.Except(present).Select(FileProblem.Changed)];
        if (problems.Count > 0)
        {
            return problems;
        }

        using PendingSet output = new(path, work.Disk);
        using ParityFile? old = Old is null
            ? null
            : ParityFile.Open(Old.Path, alone: true, work.Disk, work.ScratchFolder, work.Token);
        using EntryTable entries = new(work.ScratchFolder);
        present.ForEach(entries.Add);
        using SetIndex index = SetIndex.Create(preface, entries, work.ScratchFolder);
        problems = new ParityBuilder(work, tree, index, output).Build();
        if (problems.Count == 0 && old is not null && new UpdateCheck(old.Index, index).Rot is [_, ..] suspects)
        {
            Dictionary<string, Entry> read = entries.All.ToDictionary(entry => entry.Path);
            problems = [.. suspects.Where(suspect => !IsCleared(read[suspect.Path], index.HashOf(read[suspect.Path])))];
        }

        if (problems.Count == 0)
        {
            SetWriter.WriteIndex(output, index, work.Token);
            output.Commit(index.Permissions, old, owner: Path.GetDirectoryName(path));
        }

        return problems;
    }
}
