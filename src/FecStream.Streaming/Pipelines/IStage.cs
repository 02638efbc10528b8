namespace FecStream.Streaming;

/// <summary>One step of a <see cref="Pipeline"/>.</summary>
public interface IStage
{
    /// <summary>
    /// Reads the input to its end and writes the output. The pipeline closes both afterwards, and passes an exception
    /// on to the other stages.
    /// </summary>
    Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken);
}
