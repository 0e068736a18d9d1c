/** @module @surewrite/hot-folder/bullmq */
export {
  enqueueFolder,
  type EnqueueOptions,
  type FileJobData,
  type FolderProducer,
  type ProducerEvents,
} from './bullmq/producer.js';
export { workFolder, type WorkOptions } from './bullmq/worker.js';
