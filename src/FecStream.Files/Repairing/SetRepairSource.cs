using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Presents a parity set to the <see cref="SafeWriter"/>.</summary>
internal sealed class SetRepairSource(SetState state, string setPath) : IRepairSource
{
    public ProtectedTree Tree => state.Tree;

    public PieceHashScheme Scheme => CellHashScheme.Instance;

    public Digest Id => state.Parity.Label.Digest;

    public string RecoveryFilePath => setPath;

    public bool IsOwnJournal(string name) => SetJournalNames.BelongsTo(name, Path.GetFileName(setPath));

    public IConfirmedEntry? Find(long number) => number >= 0 && number < state.Index.Entries.Count
        ? new ConfirmedSetEntry(state, state.Index.Entries[(int)number])
        : null;
}

/// <summary>An entry of a parity set, whose content is read from disk with the decoder's corrections applied.</summary>
internal sealed class ConfirmedSetEntry(SetState state, TreeEntry entry) : IConfirmedEntry
{
    public TreeEntry Entry => entry;

    public Digest Hash => CellHashScheme.ToDigest(state.Index.HashOf(entry));

    public void Read(long offset, Span<byte> buffer) => state.ReadRepaired(entry, offset, buffer);
}
