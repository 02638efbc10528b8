using System.Collections.Concurrent;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>All that one run knows about a set and its files. Each step of a check adds to it.</summary>
internal sealed class SetState : IDisposable
{
    private readonly IReadOnlyList<ByteRange> _erasures;

    public SetState(OperationContext operation, Tree tree, ParityFile parity, ErasureMap? erasures)
    {
        (Operation, Tree, Parity, _erasures) = (operation, tree, parity, erasures?.Erasures ?? []);
        DamageMap = new DamageMap(operation.ScratchFolder);
        Reader = new DataReader(operation.Reader, SourceOf);
    }

    public OperationContext Operation { get; }

    public Tree Tree { get; set; }

    public ParityFile Parity { get; }

    public SetIndex Index => Parity.Index;

    public SetLayout Layout => Index.Layout;

    public DamageMap DamageMap { get; }

    /// <summary>Reads each file from wherever its bytes have been found.</summary>
    public DataReader Reader { get; }

    /// <summary>By the number of the entry.</summary>
    public ConcurrentDictionary<int, DifferingEntry> Findings { get; } = [];

    /// <summary>Files and links that are not in the set.</summary>
    public List<Entry> UntrackedFiles { get; } = [];

    /// <summary>Folders that are not in the set.</summary>
    public List<Entry> UnlistedFolders { get; } = [];

    /// <summary>Files of other sets, which may be read in place of missing ones, and are never moved.</summary>
    public List<Entry> Neighbours { get; } = [];

    /// <summary>
    /// The paths of the entries to report and repair; null for all. The others only help to solve these.
    /// </summary>
    public HashSet<string>? Scope { get; set; }

    public List<DifferingEntry> InScope => InOrder.FindAll(finding => Covers(finding.Entry));

    /// <summary>The share of its capacity that the worst codeword needed.</summary>
    public double CapacityUsed { get; set; }

    public bool IsParityDamaged => Parity.IsIndexDamaged || DamageMap.Marked((Layout.DataCells, Layout.Cells)).Any();

    public List<DifferingEntry> InOrder => [.. Findings.Values.OrderBy(finding => finding.Entry.Number)];

    public bool Covers(Entry entry) => Scope?.Contains(entry.Path) != false;

    public FileSource SourceOf(Entry entry) =>
        Findings.TryGetValue(entry.Number, out DifferingEntry? found) ? found.Source : InPlace(entry);

    public FileSource InPlace(Entry entry) => new(Tree.PathOf(entry.Path)) { Erasures = _erasures };

    /// <summary>Reads a part of a file as it should be, as far as its cells have been solved.</summary>
    public void ReadRepaired(Entry entry, long offset, Span<byte> buffer)
    {
        Reader.ReadFile(entry, offset, buffer);
        DamageMap.Apply(entry.Offset + offset, buffer);
    }

    /// <summary>The same, piece by piece.</summary>
    public PieceReader RepairedPieces(Entry entry) =>
        new((offset, buffer, _) => ReadRepaired(entry, offset, buffer), entry.Size);

    /// <summary>The pieces of a file that may differ from those that it has now, in order.</summary>
    public IEnumerable<long> SuspectPieces(DifferingEntry finding) =>
        finding.Entry.IsAligned && finding.IsReadInPlace
            ? DamageMap.Marked(finding.Entry.Cells).Select(marked => marked.Cell - finding.Entry.Cells.First)
            : Enumerable.Sequence(0, Cell.CountFor(finding.Entry.Size), 1).SkipLast(1);

    public void Dispose() => DamageMap.Dispose();
}
