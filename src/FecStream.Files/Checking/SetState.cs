using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Everything that one run has learnt about a parity set and its files. Each step of a verification adds to it.
/// </summary>
internal sealed class SetState : IDisposable
{
    private readonly IReadOnlyList<ByteRange> _erasures;

    public SetState(OperationContext operation, ProtectedTree tree, ParityFile parity, ErasureMap? erasures)
    {
        (Operation, Tree, Parity, _erasures) = (operation, tree, parity, erasures?.Erasures ?? []);
        Findings = new FindingTable(parity.Index.Entries.Count);
        DamageMap = new DamageMap(operation.ScratchFolder);
        Reader = new ConcatenatedFileReader(operation.Reader, SourceOf);
    }

    public OperationContext Operation { get; }

    public ProtectedTree Tree { get; set; }

    public ParityFile Parity { get; }

    public SetIndex Index => Parity.Index;

    public SetLayout Layout => Index.Layout;

    public DamageMap DamageMap { get; }

    /// <summary>Reads each file from wherever its bytes have been found.</summary>
    public ConcatenatedFileReader Reader { get; }

    /// <summary>The entries that differ from the set, by entry number.</summary>
    public FindingTable Findings { get; }

    /// <summary>Files and symlinks on disk that are not in the set.</summary>
    public PackedEntries UntrackedFiles { get; set; } = [];

    /// <summary>Folders that are not in the set.</summary>
    public List<TreeEntry> UnlistedFolders { get; } = [];

    /// <summary>
    /// Files that belong to other sets. They may be read as a source for missing files, but are never moved.
    /// </summary>
    public List<TreeEntry> FilesOfOtherSets { get; } = [];

    /// <summary>
    /// The paths of the entries to report and repair; null for all. Entries outside the scope are only read, as input
    /// to the decoder.
    /// </summary>
    public HashSet<string>? Scope { get; set; }

    /// <summary>The differing entries within <see cref="Scope"/>, sorted by entry number.</summary>
    public List<DifferingEntry> InScope =>
        Scope is null ? SortedFindings : [.. Findings.Values.Where(finding => Covers(finding.Entry))];

    /// <summary>The largest fraction of its correction capacity that any codeword needed.</summary>
    public double CapacityUsed { get; set; }

    public bool IsParityDamaged =>
        Parity.IsIndexDamaged || DamageMap.BadOrPatchedCells((Layout.DataCells, Layout.Cells)).Any();

    /// <summary>All the differing entries, sorted by entry number.</summary>
    public List<DifferingEntry> SortedFindings => Findings.ToList();

    /// <summary>Whether an entry is within <see cref="Scope"/>.</summary>
    public bool Covers(TreeEntry entry) => Scope?.Contains(entry.Path) != false;

    /// <summary>Where an entry's bytes are read from, which may be another file.</summary>
    public EntryDataLocation SourceOf(TreeEntry entry) =>
        Findings.TryGetValue(entry.Number, out DifferingEntry? found) ? found.Source : InPlace(entry);

    /// <summary>The file at an entry's own path, as the source of its bytes.</summary>
    public EntryDataLocation InPlace(TreeEntry entry) => new(Tree.PathOf(entry.Path)) { Erasures = _erasures };

    /// <summary>Reads a range of a file, and applies the corrections that the decoder has found so far.</summary>
    public void ReadRepaired(TreeEntry entry, long offset, Span<byte> buffer)
    {
        Reader.ReadFile(entry, offset, buffer);
        DamageMap.Apply(entry.Offset + offset, buffer);
    }

    /// <summary>Returns a reader that does <see cref="ReadRepaired"/> one 4 KiB piece at a time.</summary>
    public PieceReader RepairedPieces(TreeEntry entry) =>
        new((offset, buffer, _) => ReadRepaired(entry, offset, buffer), entry.Size);

    /// <summary>The numbers of a file's pieces whose bytes on disk may be wrong, in ascending order.</summary>
    public IEnumerable<long> SuspectPieces(DifferingEntry finding) =>
        finding.Entry.IsAligned && finding.IsReadInPlace
            ? DamageMap.BadOrPatchedCells(finding.Entry.Cells).Select(marked => marked.Cell - finding.Entry.Cells.First)
            : Enumerable.Sequence(0, Cell.CountFor(finding.Entry.Size), 1).SkipLast(1);

    public void Dispose() => DamageMap.Dispose();
}
