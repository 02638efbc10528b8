namespace FecStream.Files;

/// <summary>Recognises the journal files of a parity set by their names.</summary>
internal static class SetJournalNames
{
    /// <summary>
    /// Whether a file name is that of one of a set's journals. A part keeps its journals when ".held." is put into its
    /// name.
    /// </summary>
    public static bool BelongsTo(string name, string setName) =>
        InternalFileNames.IsJournalOf(name, setName)
            || InternalFileNames.IsJournalOf(name, setName.Replace(".held.", "."));
}
