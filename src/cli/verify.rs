pub fn run(_: &super::args::Verify, _: &super::Console) -> Result<super::Status, super::Failure> {
    todo!()
}
