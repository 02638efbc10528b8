namespace FecStream.Streaming;

/// <summary>A stripe that will get no more cells.</summary>
/// <param name="Partial">Its cells; null for a container of which too little is left to read even one header.</param>
/// <param name="BeginsContainer">Whether it belongs to another container than the stripe before it.</param>
/// <param name="IsContested">Whether it shares its place with another container, so that either may be stale.</param>
internal readonly record struct AssembledStripe(PartialStripe? Partial, bool BeginsContainer, bool IsContested = false);

/// <summary>
/// Takes the cells that a scanner finds, and makes stripes of them: one way for a disk, and one for a link.
/// </summary>
internal interface IStripeAssembler
{
    /// <summary>The stripes that are released, in the order of the data.</summary>
    Queue<AssembledStripe> Ready { get; }

    /// <summary>The stripes that may be decodable, but are still waiting for cells. The oldest comes first.</summary>
    IEnumerable<PartialStripe> Pending { get; }

    /// <summary>How many cells were dropped because they belonged to no stripe of the data.</summary>
    long StrayCells { get; }

    /// <summary>Takes over a cell and its memory.</summary>
    void Add(in CellPlace place, in ReceivedCell cell);

    /// <summary>Is told of a sound header from a newer format, perhaps more than once.</summary>
    void NoteUnsupported(long position, string feature);

    void Finish(long inputLength, bool endsInAHeader);
}
