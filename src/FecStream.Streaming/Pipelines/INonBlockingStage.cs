namespace FecStream.Streaming;

/// <summary>
/// Marks a stage that never blocks its thread while it takes input, and so may run on the thread that reads a file.
/// Any other stage could keep that thread from reading on, or from ending.
/// </summary>
internal interface INonBlockingStage : IStage;
