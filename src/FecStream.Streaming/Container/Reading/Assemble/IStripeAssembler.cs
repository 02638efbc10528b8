namespace FecStream.Streaming;

/// <summary>A stripe for which no more cells are expected, so that it is ready to be decoded.</summary>
/// <param name="Partial">The stripe's cells; null for a container that is too short to hold even one header.</param>
/// <param name="BeginsContainer">Whether the stripe belongs to a different container than the previous stripe.</param>
/// <param name="IsContested">
/// Whether the stripe overlaps another container in the input, so that either of the two may be stale.
/// </param>
internal readonly record struct AssembledStripe(PartialStripe? Partial, bool BeginsContainer, bool IsContested = false);

/// <summary>
/// Sorts the cells that the scanner finds into stripes. <see cref="StripeAssembler"/> does this for stored containers,
/// and <see cref="LinkAssembler"/> for a link.
/// </summary>
internal interface IStripeAssembler
{
    /// <summary>The stripes that have been released for decoding, in the order of the data.</summary>
    Queue<AssembledStripe> Ready { get; }

    /// <summary>The stripes that may be decodable, but are still waiting for cells. The oldest comes first.</summary>
    IEnumerable<PartialStripe> Pending { get; }

    /// <summary>How many cells were dropped because they belonged to no stripe of the data.</summary>
    long StrayCells { get; }

    /// <summary>How many of the dropped stripes could have been decoded as the start of another container.</summary>
    long StrayContainers { get; }

    /// <summary>The stored size of the cells of the stripes that <see cref="StrayContainers"/> counts.</summary>
    long StrayContainerBytes { get; }

    /// <summary>Whether the last released stripes lay where the missing end of an earlier stripe belongs.</summary>
    bool EndsInAnOverlap { get; }

    /// <summary>Adds a cell. The assembler becomes the owner of the cell's pooled memory.</summary>
    void Add(in CellLocation place, in ReceivedCell cell);

    /// <summary>Records a valid header of a newer format. The same header may be reported more than once.</summary>
    void NoteUnsupported(long position, string feature);

    /// <summary>Releases or drops all remaining stripes, because the input has ended.</summary>
    /// <param name="inputLength">The total length of the input.</param>
    /// <param name="endsInAHeader">Whether the input ends with the first few bytes of a cell header.</param>
    void Finish(long inputLength, bool endsInAHeader);
}
