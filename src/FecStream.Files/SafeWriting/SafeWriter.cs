using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Writes confirmed content into a user's files so that the process can be killed at any point, and so that every
/// repair can be undone. This is the entry point of the folder.
/// </summary>
/// <remarks>
/// A repair takes these steps, in this order:
/// <list type="number">
/// <item><see cref="UndoRecorder"/> stores on disk everything that is about to be replaced.</item>
/// <item><see cref="TreeWriter"/> writes each new file under a temporary name, and then renames it.</item>
/// <item><see cref="InPlaceWriter"/> overwrites wrong pieces, through the <see cref="WriteAheadJournal"/>.</item>
/// <item>Everything that was written is read back from the storage medium.</item>
/// </list>
/// </remarks>
internal sealed class SafeWriter(OperationContext operation, IRepairSource source, UndoHistory undo) : IDisposable
{
    private readonly WriteAheadJournal _journal = new(operation, source);

    /// <inheritdoc cref="WriteAheadJournal.InterruptedFiles"/>
    public HashSet<int> InterruptedFiles() => _journal.InterruptedFiles();

    /// <summary>
    /// The current paths of the files that an unfinished repair has changed, each with its correct hash.
    /// </summary>
    public IEnumerable<(string Path, Digest Hash)> HalfRepairedFiles() => _journal.InterruptedFiles()
        .Select(number => source.Find(number)!)
        .Select(file => (file.Entry.Path, file.Hash))
        .Concat(undo.HalfRepairedFiles())
        .DistinctBy(file => file.Path);

    /// <summary>Finishes the journal batches of runs that were killed. Call it before looking for damage.</summary>
    /// <returns>Whether any file was written to.</returns>
    public bool Recover()
    {
        List<(IConfirmedEntry File, bool IsComplete)> written = _journal.Recover();
        foreach ((IConfirmedEntry file, _) in written.Where(one => one.IsComplete))
        {
            undo.MarkFinished(file.Hash, source.Tree.CurrentPathOf(file.Entry.Path));
        }

        return written.Count > 0;
    }

    /// <summary>Carries out the steps, and stores each outcome in its step.</summary>
    /// <param name="steps">
    /// The steps, sorted by <see cref="RepairStep.Method"/>, with folders before their contents.
    /// </param>
    /// <param name="rootMode">The permissions for the tree's own folder, if that has to be created.</param>
    public void Repair(List<RepairStep> steps, int rootMode) =>
        new RepairStepRunner(operation, source, _journal, undo).Run(steps, rootMode);

    /// <summary>Reverts the latest repair of each file, or only of the files that match some patterns.</summary>
    public UndoReport Undo(IReadOnlyList<string>? only)
    {
        Recover();
        return new UndoRunner(operation, source.Tree, undo).Run(only);
    }

    public void Dispose() => _journal.Dispose();
}
